"""Putting a real robot's travel times, and how much they vary, into its roadmap."""

import logging
from collections import Counter, defaultdict, deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from statistics import median

from rte_patrol import limits, topics
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.calibration.trip_statistics import (
    Sample,
    chance_of,
    freedom,
    ordinary_trips,
    spread_of,
)
from rte_patrol.errors import BagError
from rte_patrol.messages import event_from, state_in
from rte_patrol.patrol.charging.battery_meter import BatteryMeter
from rte_patrol.patrol.events import Visit
from rte_patrol.patrol.status import StateSource
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.roadmap.model import Roadmap, edited

log = logging.getLogger(__name__)

_Ends = tuple[str, str]
_Way = tuple[_Ends, ...]  # the edges of a route
_LATEST = 1001  # trips per route that count
_FOR_ROADMAP, _FOR_EDGE = 10, 20  # trips after each route's first, to measure a spread
_FALSE_ALARM = 0.01  # the chance that any edge gets a spread of its own by luck
_NOTABLE = 1.25  # the least factor between an edge's own spread and the roadmap's


@dataclass(frozen=True)
class Change:
    """One edge whose time was measured."""

    source: str
    target: str
    trips: int
    old: float  # s
    new: float
    set_aside: int  # of those trips, as far out of the ordinary
    spread: float | None  # if the edge has its own


@dataclass(frozen=True)
class Calibration:
    """A roadmap with measured times, and what was changed in it."""

    roadmap: Roadmap
    changes: list[Change]
    unmeasured: int  # edges
    ratio: float  # of new to old time, on the typical edge that was measured
    spread: float | None  # if it could be measured
    battery: dict[str, float | None]  # the seconds that top-ups are planned with, likewise


def calibrate(bag: Bag, roadmap: Roadmap, least_trips: int, scale_rest: bool) -> Calibration:
    """Give each edge the mean time of its ordinary trips, and the roadmap their spread.

    A trip through junctions is timed as a whole, and shared out in proportion to the old times.
    With ``scale_rest``, edges that have too few trips change as the typical edge did.
    """
    old = {(edge.source, edge.target): edge for edge in roadmap.edges}
    trips, simulated, meters = _read(bag)
    stops = {name for ends in trips for name in ends}
    samples = ordinary_trips(
        {way: trips.pop(ends) for ends, way in _ways(roadmap, stops).items() if ends in trips}
    )
    through: dict[_Ends, dict[_Way, Sample]] = defaultdict(dict)
    for way, sample in samples.items():
        for leg in way:
            through[leg][way] = sample

    own = {ends: edge.spread for ends, edge in old.items() if edge.spread is not None}
    spread = None
    # Exact simulated trips say nothing of a robot, and a spread of 0 would be planned for.
    if freedom(samples.values()) >= _FOR_ROADMAP and (
        not simulated or spread_of(samples.values()) > 1e-3
    ):
        spread, own = _spreads(samples, through, own)

    changes = []
    for ends, edge in old.items():
        routes = through[ends]
        kept, aside = (sum(getattr(s, k) for s in routes.values()) for k in ("count", "set_aside"))
        if kept + aside >= least_trips:
            paces = (s.count * s.mean / sum(old[x].time for x in way) for way, s in routes.items())
            time = _seconds(edge.time * sum(paces) / kept)
            changes.append(Change(*ends, kept + aside, edge.time, time, aside, own.get(ends)))
    if not changes:
        raise BagError(
            f"{bag.path}: no edge of the roadmap has {least_trips} undisturbed trips in it. Check "
            "that the bag is of this roadmap, record for longer, or lower --min-trips."
        )
    if trips:
        log.warning("trips ignored as not on this roadmap: %d", sum(map(len, trips.values())))

    ratio = median(change.new / change.old for change in changes)
    new = {(change.source, change.target): change.new for change in changes}
    rest = [ends for ends in old if ends not in new and ends[0] != ends[1]]
    if scale_rest:
        new |= {ends: _seconds(old[ends].time * ratio) for ends in rest}
    calibrated = edited(
        roadmap,
        edges=[replace(e, time=new.get(k, e.time), spread=own.get(k)) for k, e in old.items()],
        spread=roadmap.spread if spread is None else spread,
    )
    return Calibration(calibrated, changes, len(rest), ratio, spread, _battery(meters))


def _seconds(time: float) -> float:
    return max(round(time, 2), 0.01)


def _battery(meters: Sequence[BatteryMeter]) -> dict[str, float | None]:
    """Of a team's robots, take the worst figure."""
    worst = {"battery_life": min, "charge_time": max, "docking_time": max}
    measured = {key: [getattr(meter, key) for meter in meters] for key in worst}
    return {
        key: choose((round(x, 1) for x in measured[key] if x is not None), default=None)
        for key, choose in worst.items()
    }


def _ways(roadmap: Roadmap, stops: set[str]) -> dict[_Ends, _Way]:
    """Return the edges of each route. A robot that tops up also ``stops`` at an unguarded dock."""
    ways = {}
    docks = {w.name for w in roadmap.waypoints if not w.priority and w.name in stops}
    for moves in [without_memory(roadmap, own) for own in ([docks, ()] if docks else [()])]:
        for route in moves.routes:
            via = (roadmap.waypoints[index].name for index in route.via)
            names = [moves.name(route.source), *via, moves.name(route.target)]
            ways[names[0], names[-1]] = tuple(pairwise(names))
    return ways


def _spreads(
    samples: dict[_Way, Sample],
    through: dict[_Ends, dict[_Way, Sample]],
    given: dict[_Ends, float],
) -> tuple[float, dict[_Ends, float]]:
    """Return the spread that most edges share, and those of the others."""
    known = {e: list(r.values()) for e, r in through.items() if freedom(r.values()) >= _FOR_EDGE}
    seen = {ends: spread_of(routes) for ends, routes in known.items()}
    usual = median(seen.values()) if len(seen) > 2 else spread_of(samples.values())
    for _ in range(3):
        # An edge keeps the spread that it had, unless its trips are more like the others'.
        own = {
            ends: spread
            for ends, spread in given.items()
            if ends not in seen or abs(seen[ends] - spread) < abs(seen[ends] - usual)
        }
        for ends, spread in seen.items():
            notable = max(spread, usual) > max(_NOTABLE * min(spread, usual), 0.01)
            if notable and chance_of(known[ends], usual) < _FALSE_ALARM / len(known):
                own[ends] = spread
        rest = [sample for way, sample in samples.items() if own.keys().isdisjoint(way)]
        usual = spread_of(rest if freedom(rest) >= _FOR_ROADMAP else samples.values())
    if (widest := max([usual, *own.values()])) > limits.SPREAD:
        log.warning(
            "some trips have a spread of %.2f; writing %g, the limit", widest, limits.SPREAD
        )
    return _fraction(usual), {e: x if x == given.get(e) else _fraction(x) for e, x in own.items()}


def _fraction(spread: float) -> float:
    return min(round(spread, 3), limits.SPREAD)


def _read(bag: Bag) -> tuple[dict[_Ends, deque[float]], bool, list[BatteryMeter]]:
    """Return the real trips, or if no visit is real the simulated ones, and which they are.

    Last comes a meter for each robot of that kind.
    """
    meters: dict[tuple[bool, str], BatteryMeter] = defaultdict(BatteryMeter)
    trips: dict[bool, dict[_Ends, deque[float]]] = {
        simulated: defaultdict(lambda: deque(maxlen=_LATEST)) for simulated in (False, True)
    }
    sources: dict[str, StateSource] = defaultdict(StateSource)
    visits: Counter[bool] = Counter()
    latest: dict[tuple[str, str], int] = {}  # sequence number of each run
    for namespace, topic, message in bag.messages():
        if topic in topics.OF_STATE and (state := state_in(sources[namespace], topic, message)):
            meters[state.simulated, namespace].add(state)
        if topic is not topics.VISITS:
            continue
        visit = event_from(Visit, message)
        if visit.sequence <= latest.get((namespace, visit.run_id), -1):
            continue
        meters[visit.simulated, namespace].add(visit)
        latest[namespace, visit.run_id] = visit.sequence
        visits[visit.simulated] += 1
        moved = visit.direct and visit.previous != visit.waypoint
        if moved and 0 < visit.measured_time < limits.MAGNITUDE:
            trips[visit.simulated][visit.previous, visit.waypoint].append(visit.measured_time)
    for note in bag.notes:
        log.warning("%s", note)
    if visits[True] and visits[False]:
        log.warning("simulated visits ignored, as the bag has real ones: %d", visits[True])
    elif visits[True]:
        log.warning(
            "the bag is of a simulated patrol, so it shows nothing of a robot: only the spread "
            "that the simulation was given, and its times, which are rounded up to whole ticks"
        )
    simulated = not visits[False]
    return trips[simulated], simulated, [m for key, m in meters.items() if key[0] == simulated]
