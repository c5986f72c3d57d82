"""A report for programs: JSON and CSV."""

import csv
import io
from typing import Any

from rte_patrol.analysis.reports.model import Drill, Report, Section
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


def as_json(report: Report) -> dict[str, Any]:
    return tally_fields(report.total, report.predicted) | {
        "visits": report.visits,
        "failures": report.failures,
        "notes": report.notes,
        "patrols": [
            {key: getattr(section, key) for key in (*_PATROL, "visits", "patrol_time")}
            | {
                "failure_reasons": dict(section.reasons),
                "waypoints": [{"name": name} | _place(section, name) for name in section.places],
                "intruders": [
                    _intruder(intruder_id, drill)
                    | tally_fields(drill.board.total, drill.predicted)
                    | {"waypoints": [{"name": n} | _captures(drill, n) for n in section.places]}
                    for intruder_id, drill in section.drills.items()
                ],
            }
            for section in report.sections
        ],
    }


def as_csv(report: Report) -> str:
    """Return one row per waypoint, policy and intruder."""
    text = io.StringIO()
    columns = [*_PATROL, "waypoint", *_PLACE, *_INTRUDER, *tally_fields(Tally(), None)]
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    for section in report.sections:
        for name in section.places:
            row = {key: getattr(section, key) for key in _PATROL} | {"waypoint": name}
            row |= _place(section, name)
            drills = [_intruder(*d) | _captures(d[1], name) for d in section.drills.items()]
            for drill in drills or [{}]:
                writer.writerow({key: _inert(value) for key, value in (row | drill).items()})
    return text.getvalue()


def _place(section: Section, name: str) -> dict[str, Any]:
    place = section.places[name]
    share = place.visits / section.visits if section.visits else None
    return {key: share if key == "visit_share" else getattr(place, key) for key in _PLACE}


def _intruder(intruder_id: str, drill: Drill) -> dict[str, Any]:
    return {"intruder_id": intruder_id} | {key: getattr(drill, key) for key in _INTRUDER[1:]}


def _captures(drill: Drill, name: str) -> dict[str, Any]:
    return tally_fields(drill.board.of(name), drill.predictions.get(name))


def _inert(value: object) -> object:
    """Keep a spreadsheet from running a name as a formula."""
    formula = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@")
    return f"'{value}" if formula else value
