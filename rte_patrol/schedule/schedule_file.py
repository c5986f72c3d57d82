"""Reading a schedule, and the plans that it names. docs/shifts.md describes the file."""

import functools
import logging
import os
import re
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import TypeVar

import numpy as np

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about, quoted
from rte_patrol.files import StrPath, read_text
from rte_patrol.incidents.places import known_name, zones_of
from rte_patrol.roadmap import document
from rte_patrol.roadmap.document import Node
from rte_patrol.schedule import typed_times
from rte_patrol.schedule.model import Schedule, Shift
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team_file import load_plan

log = logging.getLogger(__name__)

_T = TypeVar("_T")
_WHOLE_DAY = timedelta(days=1)
_NO_SHIFT = "rest"


def is_schedule(path: StrPath) -> bool:
    """Say whether a file is meant for a schedule, and not for a policy or a roadmap."""
    try:
        text = (
            read_text(path, limits.FILE_BYTES) if os.path.isfile(os.path.expanduser(path)) else ""
        )
    except PatrolError:
        return False  # reading it as a policy says what is wrong
    return '"format_version"' not in text and bool(
        re.search(r"(?i)\b(shifts|timezone)\W? *:", text)
    )


def load_schedule(path: StrPath) -> Schedule:
    """Read a schedule. Raise if it, or any plan that it names, cannot be used."""
    folder = Path(os.path.expanduser(path)).parent

    @functools.cache
    def plan_of(name: str) -> Plan:
        return load_plan(folder / os.path.expanduser(name))

    with about(path, PatrolError):
        root = document.parse(read_text(path, limits.FILE_BYTES))
        top = root.fields("a schedule", ("timezone", "time_zone", "shifts", "exceptions"))
        zone = top[
            "time_zone" if top.keys() & {"time_zone", "timezone"} == {"time_zone"} else "timezone"
        ]
        timezone = _read(zone, "timezone", typed_times.time_zone)
        if not 1 <= len(entries := top["shifts"].items("shifts")) <= limits.SHIFTS:
            top["shifts"].fail(
                f"there are {len(entries):,} shifts, but must be 1 to {limits.SHIFTS}."
            )
        shifts = tuple(_shift(entry, plan_of) for entry in entries)
        for entry, shift in zip(entries, shifts, strict=True):
            if _robots(shift.plan) != _robots(shifts[0].plan):
                entry.fail(
                    f"{shift.policy} is for {_robots(shift.plan)}, but {shifts[0].policy} is for "
                    f"{_robots(shifts[0].plan)}. All shifts need the same."
                )
            for other in shifts:
                if dock := _missing_dock(shift.plan, other.plan):
                    entry.fail(
                        f"{other.policy} has a robot charge at {quoted(dock)}, but {shift.policy} "
                        "has no such waypoint, and no top-ups. Plan it with either."
                    )
        exceptions = top["exceptions"].items("exceptions") if "exceptions" in top else []
        return Schedule(timezone, shifts, _exceptions(exceptions))


def _read(node: Node, what: str, read: Callable[[str], _T]) -> _T:
    text = node.text(what)
    with about(f"line {node.line}"):
        return read(text)


def _each(node: Node) -> list[Node]:
    """One value needs no brackets."""
    return node.value if isinstance(node.value, list) else [node]


def _shift(entry: Node, plan_of: Callable[[str], Plan]) -> Shift:
    fields = entry.fields("a shift", ("name", "days", "from", "to", "policy", "closed"))
    written = {document.normal_key(key) for key in entry.named("a shift")}
    days = set(range(7))
    if "days" in written:
        days = {
            day
            for own in _each(fields["days"])
            for day in _read(own, "a day", typed_times.weekdays)
        }
    if not days:
        entry.fail("this shift has no days. List some, or leave days out for every day.")
    start, end = timedelta(0), _WHOLE_DAY
    if written & {"from", "to"}:
        start, end = (_read(fields[key], key, typed_times.time_of_day) for key in ("from", "to"))
        if start == _WHOLE_DAY:
            entry.fail('a shift cannot begin at 24:00. Write "00:00", and the next day.')
        end += _WHOLE_DAY * (end <= start)
    policy, plan = fields["policy"].text("policy"), _read(fields["policy"], "policy", plan_of)
    names = _each(fields["closed"]) if "closed" in fields else []
    closed = tuple(_read(own, "a place", functools.partial(known_name, plan.site)) for own in names)
    inside = _waypoints_in(plan, closed)
    if plan.priorities.keys() <= {*closed, *inside}:
        entry.fail("this shift closes every guarded waypoint. Leave it out, and the robots rest.")
    return Shift(
        fields.text("name", policy), frozenset(days), start, end, policy, plan, closed, inside
    )


def _waypoints_in(plan: Plan, closed: tuple[str, ...]) -> tuple[str, ...]:
    zones = [zone for name, zone in zones_of(plan.site).items() if name in closed]
    return tuple(
        waypoint.name
        for waypoint in plan.site.waypoints
        if any(zone.holds(np.array([waypoint.position], float))[0] for zone in zones)
    )


def _robots(plan: Plan) -> str:
    who = f"a team of {len(plan.robots)}" if plan.site is not plan.robots[0] else "one robot"
    return f"{who} in the frame {quoted(plan.site.frame_id)}"


def _missing_dock(plan: Plan, earlier: Plan) -> str:
    """A robot keeps the dock of one shift's top-ups for a shift that has none."""
    for policy, before in zip(plan.robots, earlier.robots, strict=False):
        dock = before.top_ups.dock_waypoint if before.top_ups and not policy.top_ups else ""
        if dock and all(waypoint.name != dock for waypoint in policy.waypoints):
            return dock
    return ""


def _exceptions(entries: list[Node]) -> dict[date, int | None]:
    found: dict[date, int | None] = {}
    for entry in entries:
        fields = entry.fields("an exception", ("date", "like"))
        if (day := _read(fields["date"], "date", typed_times.calendar_date)) in found:
            entry.fail(f"{day} is there twice. Remove one.")
        is_free = fields["like"].text("like").casefold() == _NO_SHIFT
        found[day] = None if is_free else _read(fields["like"], "like", typed_times.weekday)
    return found
