"""A report for programs: JSON and CSV."""

import csv
import io
import posixpath
from collections import Counter, defaultdict
from typing import Any

from rte_patrol.analysis.cover import cover_fields
from rte_patrol.analysis.reports.model import IntruderResult, PatrolResult, Report
from rte_patrol.analysis.tables import assessment_fields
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
_GUARDING = ("long_absence", "planned_long_absence", "risk")  # of a place
_DUTIES = ("missed_deadlines", "tasks_done", "tasks_failed")  # of a place
_COVER = ("times_away", "time_away", "time_uncovered")  # of a team's robot
_GUARD = ("guard", "guard_if_slow")


def as_json(report: Report) -> dict[str, Any]:
    return tally_fields(report.total, report.predicted) | {
        "visits": report.visits,
        "failures": report.failures,
        "notes": report.notes,
        "robots": [
            {"namespace": robot.namespace, "robot_id": robot.robot_id} | robot.duties.fields()
            for robot in report.robots
        ],
        "sites": [_site(section) for section in report.sections if section.team],
        "patrols": [_section(section) for section in report.sections if not section.team],
    }


def _site(section: PatrolResult) -> dict[str, Any]:
    name = section.longest_alone
    return _section(section) | {
        "longest_absence": None if name is None else section.places[name].longest_absence,
        "robots": [cover_fields(*post) for post in section.posts.items()],
    }


def _section(section: PatrolResult) -> dict[str, Any]:
    return (
        {key: getattr(section, key) for key in (*_PATROL, "visits", "patrol_time")}
        | _weak_spots(section)
        | {
            "failure_reasons": dict(section.reasons),
            "waypoints": [{"name": name} | _place(section, name) for name in section.places],
            "intruders": [
                _intruder(section, intruder_id, drill)
                | tally_fields(drill.board.total, drill.predicted)
                | {"waypoints": [{"name": n} | _captures(drill, n) for n in section.places]}
                for intruder_id, drill in section.drills.items()
            ],
        }
    )


def as_csv(report: Report) -> str:
    """Return one row per waypoint, policy and intruder."""
    text = io.StringIO()
    columns = [*_PATROL, "waypoint", *_PLACE, *_INTRUDER, *tally_fields(Tally(), None)]
    columns += ["aim", *_GUARD, *_GUARDING, *_DUTIES]
    posts: defaultdict[str, Counter[str]] = defaultdict(Counter)  # by namespace
    for site in report.sections:
        for robot, post in site.posts.items():
            totals = {key: getattr(post, key) for key in _COVER}
            posts[posixpath.join(site.namespace, robot)].update(totals)
    columns += _COVER if posts else ()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for section in report.sections:
        main = next(iter(section.assessments), None)
        unattacked = {"attack_duration": main} | _guard(section, main)
        for name in section.places:
            row = {key: getattr(section, key) for key in _PATROL} | {"waypoint": name}
            row |= _place(section, name)
            row |= posts.get(section.namespace, {})
            drills = [
                _intruder(section, *d) | _captures(d[1], name) for d in section.drills.items()
            ]
            for drill in drills or [unattacked]:
                writer.writerow({key: _inert(value) for key, value in (row | drill).items()})
    return text.getvalue()


def _place(section: PatrolResult, name: str) -> dict[str, Any]:
    place = section.places[name]
    share = place.visits / section.visits if section.visits else None
    keys = (*_PLACE, *_GUARDING, *_DUTIES)
    return {key: share if key == "visit_share" else getattr(place, key) for key in keys}


def _weak_spots(section: PatrolResult) -> dict[str, Any]:
    duration, assessment = next(iter(section.assessments.items()), (None, None))
    name = section.loneliest
    return {
        "plan": assessment and {"attack_duration": duration} | assessment_fields(assessment),
        "long_absence": None if name is None else section.places[name].long_absence,
    }


def _guard(section: PatrolResult, duration: float | None) -> dict[str, Any]:
    return {key: getattr(section.assessments.get(duration), key, None) for key in _GUARD}


def _intruder(section: PatrolResult, intruder_id: str, drill: IntruderResult) -> dict[str, Any]:
    settings = {key: getattr(drill, key) for key in (*_INTRUDER[1:], "aim")}
    return {"intruder_id": intruder_id} | settings | _guard(section, drill.attack_duration)


def _captures(drill: IntruderResult, name: str) -> dict[str, Any]:
    return tally_fields(drill.board.of(name), drill.predictions.get(name))


def _inert(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if formula else value
