"""A made-up site: its roadmap, policies for it, and where a robot can really go."""

import itertools
import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from rte_patrol.errors import PlanningError
from rte_patrol.markov.policy import replace_fields
from rte_patrol.planning.moves.move_set import with_heading, with_top_ups, without_memory
from rte_patrol.planning.partition.standing import standing_policy, standing_with_top_ups
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.roadmap import Edge, Roadmap, Waypoint
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.teams import Team
from rte_patrol.teams.team import territory
from support.sites import policy_by_weight

SPEED = 0.5  # m/s


class Style(NamedTuple):
    """What a run's plans have in common."""

    passing: bool = False
    attack: float = 9000  # s, that a standing robot's top-ups are planned for; a long one is slow


PLAIN = Style()


def draw_roadmap(rng, guarded):
    """Return a tree with a few shortcuts, junctions, dead ends and perhaps one very long edge."""
    count = guarded + rng.randint(0, 3)
    priorities = [rng.choice([1, 1, 2, 3]) for _ in range(guarded)] + [0] * (count - guarded)
    rng.shuffle(priorities)
    places, times = [(0.0, 0.0)], {}
    while len(places) < count:
        parent = rng.randrange(max(len(places) - 3, 0), len(places))
        (x, y), metres, angle = places[parent], rng.uniform(4, 14), rng.uniform(0, math.tau)
        place = (x + metres * math.cos(angle), y + metres * math.sin(angle))
        if all(math.dist(place, other) > 3 for other in places):
            times[parent, len(places)] = times[len(places), parent] = metres / SPEED
            places.append(place)
    if rng.random() < 0.15:  # a winding way, far longer than the straight line
        a, b = rng.choice(list(times))
        times[a, b] = times[b, a] = rng.uniform(150, 300)
    for _ in range(rng.randint(0, 3)):
        a, b = rng.sample(range(count), 2)
        if (a, b) not in times and (b, a) not in times:
            times[a, b] = 1.2 * math.dist(places[a], places[b]) / SPEED
            if rng.random() < 0.5:
                times[b, a] = times[a, b]
    waypoints = [
        Waypoint(f"w{i}", priority, *place, **(_duties(rng) if priority else {}))
        for i, (priority, place) in enumerate(zip(priorities, places, strict=True))
    ]
    edges = [Edge(f"w{a}", f"w{b}", time) for (a, b), time in times.items()]
    return Roadmap(waypoints, edges, tick=2, wait=rng.choice([0, 4, 10]), spread=0.1)


def _duties(rng):
    return {"dwell": rng.choice([0, 0, 0, 10]), "task": rng.choice(["", "", "", "camera"])}


def draw_policy(rng, roadmap, guarded=None, top_ups=None, style=PLAIN):
    """Return a random chain on some of the guarded waypoints, or on all.

    How often it draws a top-up is left to chance too, so the patroller must make up for that.
    """
    if guarded is not None:
        if len(guarded) == 1 and top_ups:
            return _standing_with(top_ups, roadmap, min(guarded), style.attack)
        if len(guarded) == 1:
            return standing_policy(roadmap, min(guarded))
        own = [w if i in guarded else as_junction(w) for i, w in enumerate(roadmap.waypoints)]
        roadmap = Roadmap(**vars(roadmap) | {"waypoints": own})
    moves = without_memory(roadmap, [top_ups.dock_waypoint] if top_ups else [], style.passing)
    moves = with_heading(moves) if rng.random() < 0.3 else moves
    moves = with_top_ups(moves, top_ups) if top_ups else moves
    weights = [rng.uniform(0.4, 1) for _ in range(moves.structure.moves)]
    return policy_by_weight(moves, np.array(weights))


def _standing_with(top_ups, roadmap, waypoint, attack):
    figures = {"dock_waypoint": top_ups.dock_waypoint, "docking_time": top_ups.docking_time}
    # A way to the dock that is too long for the real battery is for the patroller to cope with.
    figures |= {"battery_life": 9000, "charge_time": top_ups.charge_time, "attack_duration": attack}
    settings = PlanSettings(objective="guard", top_ups=True, shortest_attack=200, **figures)
    try:
        return standing_with_top_ups(roadmap, waypoint, settings)
    except PlanningError:
        return replace_fields(standing_policy(roadmap, waypoint), top_ups=top_ups)


def draw_policies(rng, roadmap, robots, top_ups=(), style=PLAIN):
    """Divide the site among so many robots. A territory may be a single waypoint."""
    guarded = [i for i, waypoint in enumerate(roadmap.waypoints) if waypoint.priority]
    cuts = [0, *sorted(rng.sample(range(1, len(guarded)), robots - 1)), len(guarded)]
    parts = (set(guarded[a:b]) for a, b in itertools.pairwise(cuts))
    return tuple(
        draw_policy(rng, roadmap, *own, style) for own in itertools.zip_longest(parts, top_ups)
    )


def draw_team(rng, roadmap, robots, top_ups=(), style=PLAIN):
    own = draw_policies(rng, roadmap, robots, top_ups, style)
    return Team(roadmap, own, draw_policies(rng, roadmap, robots - 1, style=style))


def with_stand_ins(rng, team, style):
    """Give each territory of the plan for one fewer a policy for most of the robots' docks."""
    roadmap, policies = team.roadmap, []
    for policy in team.one_fewer:
        own = {k for k, w in enumerate(roadmap.waypoints) if w.name in territory(policy)}
        docks = rng.sample([p.top_ups for p in team.robots], max(len(team.robots) - 1, 2))
        policies.append([draw_policy(rng, roadmap, own, top_ups, style) for top_ups in docks])
    stand_ins = [policy for own in policies for policy in own[1:]]
    return replace(team, one_fewer=[own[0] for own in policies], stand_ins=stand_ins)


def with_limit(roadmap, name, seconds):
    waypoints = [
        replace(w, max_absence=seconds) if w.name == name else w for w in roadmap.waypoints
    ]
    return Roadmap(**vars(roadmap) | {"waypoints": waypoints})


def without_guarding(roadmap, name):
    waypoints = [as_junction(w) if w.name == name else w for w in roadmap.waypoints]
    return Roadmap(**vars(roadmap) | {"waypoints": waypoints})


def _diameter(roadmap):
    index = {waypoint.name: number for number, waypoint in enumerate(roadmap.waypoints)}
    times = np.zeros((len(index), len(index)))
    for edge in roadmap.edges:
        times[index[edge.source], index[edge.target]] = edge.time
    return shortest_path(times).max()


class Building:
    """The floor as Nav2 sees it. Nav2 plans freely, so every edge can be driven both ways."""

    def __init__(self, roadmap):
        self.places = {waypoint.name: waypoint.position for waypoint in roadmap.waypoints}
        self.seconds = {}
        for edge in roadmap.edges:
            self.seconds[edge.source, edge.target] = edge.time
            self.seconds.setdefault((edge.target, edge.source), edge.time)
        self.shut = []  # waypoints that can be left, but not entered
        self.obstructed = []  # waypoints that can be driven past, but not stood at
        self._routes = {}
        self.diameter = max(t for goal in self.places for t, _ in self.routes_to(goal).values())
        self.planned_diameter = _diameter(roadmap)  # which keeps to one-way edges
        self.standstill = max(
            time - math.dist(self.places[a], self.places[b]) / (SPEED / 2)
            for (a, b), time in self.seconds.items()
        )

    def routes_to(self, goal):
        """Return the seconds to a goal and the next waypoint, from wherever it can be reached."""
        key = (goal, frozenset(self.shut))
        if key not in self._routes:
            found = self._routes[key] = {goal: (0.0, goal)}
            for _ in self.places:
                for (a, b), seconds in self.seconds.items():
                    if b in found and b not in self.shut:
                        way = (seconds + found[b][0], b)
                        found[a] = min(found.get(a, way), way)
        return self._routes[key]
