"""A report for programs: JSON and CSV."""

import csv
import io
import posixpath
from collections import Counter, defaultdict
from typing import Any

from rte_patrol.analysis.reports.model import IntruderResult, Report, Section
from rte_patrol.analysis.tables import assessment_fields
from rte_patrol.analysis.team_tables import coverage_fields
from rte_patrol.intruder import Tally
from rte_patrol.intruder.statistics import tally_fields

_PATROL = ("namespace", "robot_id", "policy_id")
_PLACE = (
    "priority",
    "visits",
    "visit_share",
    "mean_return",
    "planned_return",
    "longest_absence",
    "failures",
)
_INTRUDER = ("intruder_id", "attack_duration", "impatience", "knowledge")
_GUARDING = ("long_absence", "planned_long_absence", "risk")  # of a result
_DUTIES = ("missed_deadlines", "tasks_done", "tasks_failed")  # of a result
_COVER = ("times_away", "time_away", "time_uncovered")  # of a team's robot
_GUARD = ("guard", "guard_if_slow")
_LAST_GUARD = ("counts_charging", "guard_if_watched")  # at the end, so that no column moves


def as_json(report: Report) -> dict[str, Any]:
    """Return what ``report --json`` prints."""
    return tally_fields(report.total, report.predicted) | {
        "visits": report.visits,
        "failures": report.failures,
        "notes": report.notes,
        "robots": [
            {"namespace": robot.namespace, "robot_id": robot.robot_id} | robot.duties.fields()
            for robot in report.robots
        ],
        **({"floors": [swept.fields() for swept in report.floors]} if report.floors else {}),
        **({"incidents": [own.fields() for own in report.incidents]} if report.incidents else {}),
        "sites": [_site(section) for section in report.sections if section.team],
        "patrols": [_section(section) for section in report.sections if not section.team],
    }


def _site(section: Section) -> dict[str, Any]:
    name = section.with_longest_absence
    return _section(section) | {
        "longest_absence": None if name is None else section.waypoints[name].longest_absence,
        "robots": [coverage_fields(*coverage) for coverage in section.coverage.items()],
    }


def _section(section: Section) -> dict[str, Any]:
    return (
        {key: getattr(section, key) for key in (*_PATROL, "visits", "patrol_time")}
        | _weak_spots(section)
        | {
            "failure_reasons": dict(section.reasons),
            "waypoints": [{"name": name} | _place(section, name) for name in section.waypoints],
            "intruders": [
                _intruder(section, intruder_id, intruder)
                | tally_fields(intruder.board.total, intruder.predicted)
                | {"waypoints": [{"name": n} | _captures(intruder, n) for n in section.waypoints]}
                | _zones(section, intruder)
                for intruder_id, intruder in section.intruders.items()
            ],
        }
    )


def as_csv(report: Report) -> str:
    """Return one row per waypoint, policy and intruder."""
    text = io.StringIO()
    columns = [*_PATROL, "waypoint", *_PLACE, *_INTRUDER, *tally_fields(Tally(), None)]
    columns += ["aim", *_GUARD, *_GUARDING, *_DUTIES]
    away: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by namespace
    for site in report.sections:
        for robot, coverage in site.coverage.items():
            totals = {key: getattr(coverage, key) for key in _COVER}
            away[posixpath.join(site.namespace, robot)].update(totals)
    columns += _COVER if away else ()
    columns += ("sees", *_LAST_GUARD)
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for section in report.sections:
        main = next(iter(section.assessments), None)
        unattacked = {"attack_duration": main} | _guard(section, main)
        for name in section.waypoints:
            row = {key: getattr(section, key) for key in _PATROL} | {"waypoint": name}
            row |= _place(section, name)
            row |= away.get(section.namespace, {})
            intruders = [
                _intruder(section, *d) | _captures(d[1], name) for d in section.intruders.items()
            ]
            for intruder in intruders or [unattacked]:
                writer.writerow({key: _inert(value) for key, value in (row | intruder).items()})
    return text.getvalue()


def _place(section: Section, name: str) -> dict[str, Any]:
    result = section.waypoints[name]
    share = result.visits / section.visits if section.visits else None
    keys = (*_PLACE, *_GUARDING, *_DUTIES)
    return {key: share if key == "visit_share" else getattr(result, key) for key in keys}


def _weak_spots(section: Section) -> dict[str, Any]:
    duration, assessment = next(iter(section.assessments.items()), (None, None))
    name = section.with_long_absence
    return {
        "plan": assessment and {"attack_duration": duration} | assessment_fields(assessment),
        "long_absence": None if name is None else section.waypoints[name].long_absence,
    }


def _guard(section: Section, duration: float | None) -> dict[str, Any]:
    return {
        key: getattr(section.assessments.get(duration), key, None)
        for key in (*_GUARD, *_LAST_GUARD)
    }


def _intruder(section: Section, intruder_id: str, intruder: IntruderResult) -> dict[str, Any]:
    settings = {key: getattr(intruder, key) for key in (*_INTRUDER[1:], "aim", "sees")}
    return {"intruder_id": intruder_id} | settings | _guard(section, intruder.attack_duration)


def _zones(section: Section, intruder: IntruderResult) -> dict[str, Any]:
    tallies, predicted = section.attacked(intruder)
    rows = [{"name": n} | tally_fields(tally, predicted.get(n)) for n, tally in tallies.items()]
    return {"zones": rows} if section.guards_floor else {}


def _captures(intruder: IntruderResult, name: str) -> dict[str, Any]:
    return tally_fields(intruder.board.of(name), intruder.predictions.get(name))


def _inert(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if formula else value
