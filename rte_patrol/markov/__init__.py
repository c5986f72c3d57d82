"""Policies, their files, their return times and their metrics."""

from rte_patrol.markov.metrics.assessment import WaypointGuard
from rte_patrol.markov.metrics.distributions import (
    conditional_entropy,
    hitting_times,
    return_times,
    truncated_entropy,
    truncation_horizon,
)
from rte_patrol.markov.metrics.evaluation import Evaluation, WaypointRisk, evaluate
from rte_patrol.markov.policy import Policy, State, Transition
from rte_patrol.markov.policy_file import load_policy, save_policy
from rte_patrol.markov.top_ups import TopUps

__all__ = [
    "Evaluation",
    "Policy",
    "State",
    "TopUps",
    "Transition",
    "WaypointGuard",
    "WaypointRisk",
    "conditional_entropy",
    "evaluate",
    "hitting_times",
    "load_policy",
    "return_times",
    "save_policy",
    "truncated_entropy",
    "truncation_horizon",
]
