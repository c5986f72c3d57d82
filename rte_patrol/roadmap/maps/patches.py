"""Dividing a floor into patches, by what the camera has in view on each leg of a roadmap."""

import logging
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from rte_patrol.errors import RoadmapError
from rte_patrol.graphs import quickest_ways, way_to
from rte_patrol.roadmap.guarded_floor import NO_FLOOR, GuardedFloor, Patch, Raster, Step
from rte_patrol.roadmap.maps.camera import Samples
from rte_patrol.roadmap.maps.clearance import Mask
from rte_patrol.roadmap.maps.left_out import listed, report_unreached
from rte_patrol.roadmap.maps.zoned_floor import ZonedFloor
from rte_patrol.roadmap.model import Pair, Roadmap
from rte_patrol.roadmap.shapes import length_of, part_of
from rte_patrol.roadmap.targets import least_seen
from rte_patrol.rounds import shortest_round

log = logging.getLogger(__name__)

_WORTH_A_DETOUR = 1.0  # m² that only some edge sees
_BLIND_SPOT = 3.0  # m², from which unseen floor gets a warning
_SLIVER = 0.5  # m², at most
_UNSEEN, _OF_A_ZONE = 0.019, 0.02  # of the floor and of each zone, up to which slivers are given up
_ARRIVING = 0.01  # m
_BATCHES = 12
_Kind = tuple[int, tuple[int, ...]]


def guarded_floor(area: ZonedFloor, roadmap: Roadmap, walk: Sequence[str]) -> GuardedFloor:
    """Return the patches of the floor that the round ``walk`` sees. One is found if it is empty.

    What only a shortcut sees counts as unseen. Otherwise a sliver of floor would make the robot
    drive that shortcut in every round.
    """
    places = {w.name: w.position or (0.0, 0.0) for w in roadmap.waypoints}
    views = _views(area, roadmap)
    if walk and not views.keys() >= set(_legs(walk)):
        log.warning("the round no longer runs along the edges, so another is found. Remove it.")
        walk = []
    steps = _steps(roadmap, walk or _round_of(area, roadmap, views))
    is_target = _seen(area, views, [step[:2] for step in steps]) & area.is_guarded
    if not is_target.any():
        raise RoadmapError("the robot sees none of the floor to guard. Check the sight.")
    seen_on: list[list[int]] = [[] for _ in area.zone]
    for leg, view in enumerate(views.values()):
        for sample in view[is_target[view]].tolist():
            seen_on[sample].append(leg)
    for sample in np.flatnonzero(_slivers(area, *_patches(area, seen_on))).tolist():
        seen_on[sample] = []
    kinds, patch_of = _patches(area, seen_on)
    numbers = np.full(area.camera.samples.shape, NO_FLOOR)
    numbers[area.camera.samples] = patch_of

    legs, grid = tuple(views), area.floor.grid
    step_on = {step[:2]: step for step in steps}
    cells = area.camera.cells[np.unique(patch_of, return_index=True)[1]]
    patches = []
    for (zone, own), cell in zip(kinds, cells.tolist(), strict=True):
        keepers = {step_on[legs[leg]].keeper for leg in own if legs[leg] in step_on}
        apart = {name: math.dist(places[name], grid.position(*cell)) for name in sorted(keepers)}
        patches.append(Patch(zone, own, min(apart, key=apart.__getitem__, default="")))
    return GuardedFloor(
        area.field_of_view,
        area.zones,
        Raster.of(grid.cells, grid.origin, grid.resolution),
        Raster.of(numbers, area.origin, area.camera.spacing),
        legs,
        steps,
        tuple(patches),
    )


def report_floor(area: ZonedFloor, floor: GuardedFloor) -> list[str]:
    """Warn of the floor that is left out or unseen. Return notes on the rest."""
    numbers = floor.samples.cells()[area.camera.samples]
    unseen = np.array([not patch.legs for patch in floor.patches])[numbers] & area.is_guarded
    share = 1 - unseen.sum() / area.is_guarded.sum()
    notes = [
        f"a round of {len(floor.round)} legs sees {share:.1%} of the "
        f"{area.is_guarded.sum() * area.camera.spacing**2:,.0f} m² to guard, with a sight of "
        f"{area.sight:g} m and a field of view of {area.field_of_view:g}°"
    ]
    if parts := area.parts(unseen, _BLIND_SPOT):
        cause = "no way that the robot can drive has it in view, or none is worth its length"
        log.warning("the camera never sees:%s", listed([(part, cause) for part in parts]))
    return notes + report_unreached(area.floor, np.zeros_like(area.floor.sure))


def _views(area: ZonedFloor, roadmap: Roadmap) -> dict[Pair, Samples]:
    """Return the samples whose sighting is dated at the end of each leg.

    What is in view on every arrival at a waypoint, and out of it by the middle of the next leg,
    was last seen nearer to that arrival. It would otherwise be credited with a later sighting.
    """
    places = {w.name: w.position or (0.0, 0.0) for w in roadmap.waypoints}
    halves, on_arrival = {}, dict[str, Samples]()
    for edge in (edge for edge in roadmap.edges if edge.source != edge.target):
        line = [places[edge.source], *edge.path, places[edge.target]]
        length = length_of(line)
        parts = ((0, length / 2), (length / 2, length), (length - _ARRIVING, length))
        early, late, last = (area.camera.along(part_of(line, *part)) for part in parts)
        halves[edge.source, edge.target] = early, late
        on_arrival[edge.target] = np.intersect1d(on_arrival.get(edge.target, last), last)
    return {
        leg: np.union1d(np.setdiff1d(early, on_arrival[leg[0]]), late)
        for leg, (early, late) in halves.items()
    }


def _patches(area: ZonedFloor, seen_on: list[list[int]]) -> tuple[list[_Kind], Samples]:
    """Return the zone and the legs of each patch, and the number of each sample's patch."""
    kinds: dict[_Kind, int] = {}
    keys = zip(area.zone.tolist(), map(tuple, seen_on), strict=True)
    numbers = [kinds.setdefault(key, len(kinds)) for key in keys]
    return list(kinds), np.array(numbers, np.int32)


def _slivers(area: ZonedFloor, kinds: list[_Kind], patch_of: Samples) -> Mask:
    """Mark the samples that are better counted as unseen, as far as the promises allow.

    A sliver that is seen on only one leg makes the robot drive that leg as often as any other.
    """
    sizes, wanted = np.bincount(patch_of), area.is_guarded
    views = {number: (zone, set(legs)) for number, (zone, legs) in enumerate(kinds) if legs}
    is_unseen = ~np.isin(patch_of, list(views))
    spare = _UNSEEN * wanted.sum() - (is_unseen & wanted).sum()
    left = _OF_A_ZONE * np.bincount(area.zone + 1) - np.bincount(area.zone + 1, is_unseen)
    slivers = np.zeros(len(kinds), bool)
    for batches_left in range(_BATCHES, 0, -1):  # since one that is given up may uncover another
        allowed = spare / batches_left
        for number in sorted(least_seen(views), key=lambda n: sizes[n] * len(views[n][1]) ** 3):
            size, zone = sizes[number], views[number][0] + 1
            if allowed > 0 and size <= min(spare, left[zone], _SLIVER / area.camera.spacing**2):
                allowed, spare, slivers[number] = allowed - size, spare - size, True
                left[zone] -= size
                del views[number]
    return slivers[patch_of] & ~area.in_parts(
        is_unseen | slivers[patch_of], _BLIND_SPOT - 2 * _SLIVER
    )


def _legs(walk: Sequence[str]) -> list[Pair]:
    return list(pairwise([*walk, walk[0]]))


def _seen(area: ZonedFloor, views: Mapping[Pair, Samples], legs: Sequence[Pair]) -> Mask:
    seen = np.zeros(len(area.zone), bool)
    for leg in legs:
        seen[views[leg]] = True
    return seen


def _steps(roadmap: Roadmap, walk: Sequence[str]) -> tuple[Step, ...]:
    """Give each leg to the guarded waypoint that it first reaches, or else to the one it leaves.

    The ways into a dead end and out of it so belong to the same robot.
    """
    guarded = {waypoint.name for waypoint in roadmap.waypoints if waypoint.priority}
    legs, first = _legs(walk), walk.index(max(walk, key=walk.count))
    keeper, reached, steps = min(guarded & set(walk) or guarded), {walk[first]}, {}
    for number in (*range(first, len(legs)), *range(first)):
        source, target = legs[number]
        ends = (source, target) if target in reached else (target, source)
        keeper = next((name for name in ends if name in guarded), keeper)
        steps[number] = Step(source, target, keeper)
        reached.add(target)
    return tuple(steps[number] for number in range(len(legs)))


def _round_of(area: ZonedFloor, roadmap: Roadmap, views: Mapping[Pair, Samples]) -> list[str]:
    """Return a shortest round of all waypoints, with a detour for each edge that sees much more."""
    names = [waypoint.name for waypoint in roadmap.waypoints]
    index = {name: number for number, name in enumerate(names)}
    times = {(index[edge.source], index[edge.target]): edge.time for edge in roadmap.edges}
    walk = [names[number] for number in shortest_round(len(names), times)]
    while True:
        wanted = area.is_guarded & ~_seen(area, views, _legs(walk))
        source, target = leg = max(views, key=lambda leg: wanted[views[leg]].sum())
        if wanted[views[leg]].sum() * area.camera.spacing**2 < _WORTH_A_DETOUR:
            return walk
        before = quickest_ways(len(names), times, indices=[index[target]])[1][0]
        at = walk.index(source) + 1
        walk[at:at] = [names[number] for number in way_to(index[source], before)]
