"""A rest, from patrol/dock to patrol/resume, raises no alarm and is in no figure of a report."""

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.diagnostic_status import Level
from rte_patrol.patrol.events import MissedDeadline, Visit
from rte_patrol.patrol.health import Health, diagnose
from support.bags import bag_of
from support.charging import SITE
from support.patrols import Run

SETTINGS = {"dock_waypoint": "w0", "max_absence": 400, "battery_life": 1e6, "charge_time": 1}
NIGHT, DAY = 3000, 40_000


def resting():
    run = Run(SITE, **SETTINGS).on(NIGHT)
    run.patrol.send_home()
    return run.on(DAY)


def test_no_waypoint_is_overdue_during_a_rest_or_because_of_one():
    run = resting()
    status = run.patrol.state()
    assert (status.overdue, diagnose(run.patrol, Health(), status, "", []).level) == ([], Level.OK)
    run.patrol.resume()
    assert run.on(NIGHT).of(MissedDeadline) == []


def test_the_deadlines_run_again_after_it():
    run = resting()
    run.patrol.resume()
    run.patrol.pause("it was asked to")
    assert {missed.deadline for missed in run.on(500).of(MissedDeadline)} == {NIGHT + DAY + 400}


def test_a_rest_outlasts_a_restart():
    snapshot = resting().patrol.save()
    second = Run(SITE, before=lambda new: new.restore(snapshot, 5000), **SETTINGS).on(DAY)
    assert second.of(MissedDeadline) + second.of(Visit) == []


def test_its_end_is_not_told_to_a_team_as_a_visit_after_a_restart():
    run = resting()
    run.patrol.resume()
    visited = run.on(1).of(Visit)[-1].waypoint
    second = Run(SITE, before=lambda new: new.restore(run.patrol.save(), 5), **SETTINGS)
    assert [absence.waypoint for absence in second.patrol.heartbeat().absences] == [visited]


@pytest.mark.parametrize("is_resumed", [False, True])
def test_a_report_leaves_it_out(tmp_path, is_resumed):
    run = resting()
    if is_resumed:
        run.patrol.resume()
        run.on(NIGHT)
    report = build_report(Bag(bag_of(tmp_path / "bag", [SITE, *run.events, run.patrol.state()])))
    (section,), duties = report.sections, report.robots[0].duties
    assert 0 < max(result.longest_absence for result in section.waypoints.values()) <= 400
    assert duties.rest_time == pytest.approx(DAY)
    assert (duties.off_duty_time, duties.charges) == (0, 0)
