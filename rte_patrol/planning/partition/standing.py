"""The policy of a robot whose territory is one waypoint, at which it stands."""

from dataclasses import replace

import numpy as np

from rte_patrol.markov import Policy, State, TopUps, Transition
from rte_patrol.markov.metrics.assessment import guard_curve
from rte_patrol.markov.metrics.guard import NEVER
from rte_patrol.markov.policy import replace_fields, site_of, whole_ticks
from rte_patrol.planning.guard_search.top_up_lengths import AS_GOOD, TopUpLengths
from rte_patrol.planning.moves.routes import Route, routes_between
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.waypoint import as_junction


def standing_policy(site: Roadmap, index: int) -> Policy:
    waypoints = [as_junction(waypoint) for waypoint in site.waypoints]
    waypoints[index] = replace(site.waypoints[index], priority=1.0)
    stand = [Transition(0, 0, 1, 1.0)]
    return Policy(waypoints, [State(index)], stand, site.tick, **site_of(site))


def standing_with_top_ups(site: Roadmap, index: int, settings: PlanSettings) -> Policy:
    """Return that of one which leaves only to top up, as seldom as is about as good."""
    dock = [waypoint.name for waypoint in site.waypoints].index(settings.dock_waypoint or "")
    trips = []
    if dock != index:
        routes = routes_between(site.with_spread(settings.spread), [index, dock])
        trips = [route for route in routes if route.source != route.target]
    attacks = (settings.shortest_attack or 0.0, settings.attack_duration or 0.0)
    lengths = TopUpLengths.at_best(settings, site.tick, site.tick * _ticks(trips))
    alone = standing_policy(site, index)
    policies = [_with(alone, dock, trips, top_ups) for top_ups in lengths.within(attacks[1])]
    spans = [whole_ticks(seconds, site.tick) for seconds in attacks]
    scores = np.log(np.array([guard_curve(policy, spans) for policy in policies]) + NEVER).mean(1)
    return policies[int(np.argmax(scores >= scores.max() - AS_GOOD))]


def _ticks(trips: list[Route]) -> int:
    """Return those of the way to the dock and back. The robot does not dwell at the dock."""
    return trips[0].ticks + trips[1].ticks - trips[1].dwell if trips else 0


def _with(alone: Policy, dock: int, trips: list[Route], top_ups: TopUps) -> Policy:
    """Its chance to leave in each tick is that which sustains the battery."""
    ticks = round(top_ups.duration / alone.tick)
    cycle = top_ups.stay / top_ups.share_on_charge / alone.tick
    chance = 1 / (1 + cycle - ticks - _ticks(trips))
    states, moves = list(alone.states), [Transition(0, 0, ticks, chance, top_up=True)]
    if trips:
        out, back = trips
        states += [State(dock), State(dock)]
        moves = [
            Transition(0, 1, out.ticks, chance, out.via, out.spread),
            Transition(1, 2, ticks, 1.0, top_up=True),
            Transition(2, 0, back.ticks - back.dwell, 1.0, back.via, back.spread),
        ]
    moves.append(Transition(0, 0, 1, 1 - chance))
    return replace_fields(alone, states=states, transitions=moves, top_ups=top_ups)
