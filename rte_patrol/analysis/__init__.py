"""Studying a patrol without ROS: simulations, recordings, comparisons and figures."""

from rte_patrol.analysis.simulation import Simulation, simulate

__all__ = ["Simulation", "simulate"]
