"""A plan's figures as a site's owner asks for them: one sentence, and then a row for each zone."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from rte_patrol.analysis.tables import Table, percent
from rte_patrol.errors import counted
from rte_patrol.intruder import Tally
from rte_patrol.markov.metrics.assessment import Assessment, WaypointGuard
from rte_patrol.roadmap.guarded_floor import ELSEWHERE, GuardedFloor
from rte_patrol.roadmap.targets import Target
from rte_patrol.teams.plan import Plan

_OUTSIDE, _WHOLE = "elsewhere", "the whole floor"


class ZoneFigures(NamedTuple):
    """How one zone is guarded. Figures of attacks are None if there are none to go by."""

    name: str
    priority: float
    attack_duration: float | None  # s
    detection: float
    caught: float | None  # at its weakest point that is seen
    caught_if_watched: float | None
    area: float  # m²
    unseen: float  # m²


def zone_name(floor: GuardedFloor, zone: int) -> str:
    if zone != ELSEWHERE:
        return floor.zones[zone].name
    name = _OUTSIDE if floor.zones else _WHOLE
    return f"{name} (no zone)" if name in (own.name for own in floor.zones) else name


def zones_of(plan: Plan, found: Assessment) -> dict[int, ZoneFigures]:
    """Return the figures of each zone by its number, and last those of any floor outside all."""
    if (floor := plan.site.guarded_floor) is None:
        return {}
    places = defaultdict(list)
    for place in found.waypoints:
        places[floor.patches[plan.targets[place.name].patch].zone].append(place)
    areas, unseen = defaultdict[int, float](float), defaultdict[int, float](float)
    for number, (patch, area) in enumerate(zip(floor.patches, floor.areas.tolist(), strict=True)):
        areas[patch.zone] += area
        unseen[patch.zone] += 0.0 if number in plan.seen_patches else area
    figures = {}
    for number in sorted(areas, key=lambda number: (number == ELSEWHERE, number)):
        zone, own = None if number == ELSEWHERE else floor.zones[number], places[number]
        priority = zone.priority if zone else 1.0
        figures[number] = ZoneFigures(
            zone_name(floor, number),
            priority,
            own[0].attack_duration if own else zone.attack_duration if zone else None,
            (zone and zone.detection) or plan.site.detection or 1.0,
            _least(own, "risk") if own else 0.0 if priority and found.guard is not None else None,
            _least(own, "risk_if_watched"),
            areas[number],
            unseen[number] if priority else 0.0,
        )
    return figures


def floor_seen(zones: Mapping[int, ZoneFigures]) -> float | None:
    """Return the share of the floor to guard that is ever in view, if a floor is guarded."""
    guarded = [zone for zone in zones.values() if zone.priority]
    return 1 - sum(z.unseen for z in guarded) / sum(z.area for z in guarded) if guarded else None


def zone_fields(plan: Plan, found: Assessment) -> dict[str, Any]:
    """Return the keys ``floor_seen``, ``zones`` and ``elsewhere`` for JSON."""
    zones = zones_of(plan, found)
    return {
        "floor_seen": floor_seen(zones),
        "zones": [zone._asdict() for number, zone in zones.items() if number != ELSEWHERE],
        "elsewhere": zones[ELSEWHERE]._asdict() if ELSEWHERE in zones else None,
    }


def verdict(plan: Plan, found: Assessment) -> str:
    """Say in one sentence how many attacks are caught. It needs an attack duration."""
    weakest, robots = found.weakest(), len(plan.robots)
    who = "One robot catches" if robots == 1 else f"{counted(robots, 'robot')} catch"
    if len({place.attack_duration for place in found.waypoints}) == 1:
        attacks = f"attacks that take {in_words(weakest.attack_duration)}"
    else:
        attacks = "attacks"
    where = "at every waypoint"
    if (share := floor_seen(zones_of(plan, found))) is not None:
        where = f"anywhere on the {_rounded_down(share, 1)} of the floor that is ever in view"
    charging = "with stops to charge counted" if found.counts_charging else "except while charging"
    return f"{who} at least {_rounded_down(weakest.risk or 0.0)} of {attacks}, {where}, {charging}."


def zone_table(plan: Plan, found: Assessment) -> Table:
    """Return a row for each zone, or else for each attack that waypoints have. It may have none."""
    if not (zones := zones_of(plan, found).values()):
        return _attack_table(plan.targets, found)
    header = ["zone", "attack", "detection", "priority", "caught", "if watched", "floor", "unseen"]
    return header, [
        [
            zone.name,
            in_words(zone.attack_duration) if zone.priority else "not guarded",
            f"{zone.detection:.0%}",
            f"{zone.priority:g}",
            percent(zone.caught),
            percent(zone.caught_if_watched),
            f"{zone.area:,.0f} m²",
            f"{zone.unseen:,.1f} m²" if zone.priority else "–",
        ]
        for zone in zones
    ]


def tallies_by_zone(
    plan: Plan, tallies: Mapping[str, Tally], predicted: Mapping[str, float]
) -> tuple[dict[str, Tally], dict[str, float]]:
    """Sum the attacks on a floor's patches by zone. Each prediction counts as often as its attacks.

    A site with no guarded floor keeps its rows.
    """
    if (floor := plan.site.guarded_floor) is None:
        return dict(tallies), dict(predicted)
    sums: dict[str, Tally] = defaultdict(Tally)
    expected: dict[str, float] = defaultdict(float)
    for name, tally in tallies.items():
        target = plan.targets.get(name)
        zone = zone_name(floor, floor.patches[target.patch].zone) if target else name
        sums[zone] += tally
        expected[zone] += tally.attacks * predicted.get(name, float("nan"))
    means = {zone: total / sums[zone].attacks for zone, total in expected.items() if total > 0}
    return dict(sorted(sums.items())), means


def in_words(seconds: float | None) -> str:
    """Write a duration as it was most likely meant."""
    if seconds is None:
        return "–"
    return f"{seconds / 60:,g} min" if seconds >= 120 and not seconds % 30 else f"{seconds:,g} s"


def _attack_table(targets: Mapping[str, Target], found: Assessment) -> Table:
    alike = defaultdict(list)
    for place in found.waypoints if found.guard is not None else ():
        alike[place.attack_duration or 0.0, targets[place.name].detection].append(place)
    rows = [
        [
            min(own, key=lambda place: place.risk or 0.0).name,
            f"{len(own):,}",
            in_words(seconds),
            f"{detection:.0%}",
            percent(_least(own, "risk")),
            percent(_least(own, "risk_if_watched")),
        ]
        for (seconds, detection), own in sorted(alike.items())
    ]
    header = ["weakest waypoint", "among", "attack", "detection", "caught", "if watched"]
    return header, rows if len(rows) > 1 else []


def _least(places: list[WaypointGuard], key: str) -> float | None:
    return min((x for place in places if (x := getattr(place, key)) is not None), default=None)


def _rounded_down(share: float, digits: int = 0) -> str:
    """A promise is never rounded up."""
    scale = 10 ** (digits + 2)
    return f"{int(share * scale + 1e-6) / scale:.{digits}%}"
