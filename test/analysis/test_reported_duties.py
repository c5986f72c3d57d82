"""What a report makes of statuses, missed deadlines and tasks."""

import csv
import io
import itertools

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports import exports, html_page
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.events import MissedDeadline, TaskResult
from rte_patrol.patrol.status import Status
from support.bags import bag_of
from support.sites import chain_policy

SHUTTLE = chain_policy([[0, 1], [1, 0]], ticks=5)
RUN = ("robot", "first", SHUTTLE.id)
VISITS = list(itertools.islice(ideal_visits(SHUTTLE, run_id="first"), 21))


def status(sequence, time, activity, off_duty, fault="", missed=0):
    doing = (activity, "as asked", activity == "patrolling", fault, 0.5, [], [])
    return Status(*RUN, sequence, time, *doing, off_duty, time // 10, time // 100, missed, True)


DAY = [
    status(0, 0, "patrolling", 0),
    status(1, 100, "docking", 0),
    status(2, 110, "docking", 10, "stuck"),
    status(3, 120, "docking", 20, "stuck"),
    status(4, 130, "charging", 30),
    status(5, 200, "charging", 100),
    status(6, 330, "patrolling", 230),
    status(7, 1000, "patrolling", 230, missed=2),
]


def report_of(tmp_path, events):
    return build_report(Bag(bag_of(tmp_path / "bag", [SHUTTLE, *VISITS, *events])))


def off_duty(report):
    return {activity: time for (activity, _), time in report.robots[0].duties.off_duty.items()}


def test_time_off_duty_is_shared_out_and_each_status_counts_once(tmp_path):
    report = report_of(tmp_path, [*DAY[:5], *DAY[4:]])
    assert off_duty(report) == {"docking": 30, "charging": 200}
    (robot,) = exports.as_json(report)["robots"]
    assert (robot["off_duty_share"], robot["overruled_share"]) == (0.23, 0.1)
    assert (robot["charges"], robot["faults"], robot["missed_deadlines"]) == (1, {"stuck": 1}, 2)


def test_lost_statuses_lose_no_time(tmp_path):
    report = report_of(tmp_path, [*DAY[2:4], *DAY[5:]])
    assert off_duty(report) == {"unknown": 90, "docking": 10, "charging": 130}
    assert "statuses missing: 1" in report.notes


def test_runs_add_up_with_the_time_between_them(tmp_path):
    report = report_of(tmp_path, [*DAY, *(s._replace(run_id="second") for s in DAY)])
    assert off_duty(report) == {"docking": 60, "charging": 400, "stopped": 1}  # a message a second
    duties = report.robots[0].duties
    assert (duties.time, duties.moves, duties.missed_deadlines) == (2001, 200, 4)


def test_an_absence_lasts_while_the_robot_is_on_its_dock(tmp_path):
    assert report_of(tmp_path, DAY[:6]).sections[0].waypoints["w0"].longest_absence == 100


def test_deadlines_and_tasks_in_every_form(tmp_path):
    missed = MissedDeadline(*RUN, 0, 160, "w1", 60, 160, "<the dock>")
    tasks = [TaskResult(*RUN, n, 5, "w0", "snap", 1, n < 2, "no lens") for n in range(3)]
    report = report_of(tmp_path, [missed, missed, *tasks, *DAY])
    (robot,) = exports.as_json(report)["robots"]
    assert (robot["missed_deadlines"], robot["missed_deadline_causes"]) == (2, {"<the dock>": 1})
    assert (robot["tasks_done"], robot["task_failures"]) == (2, {"snap: no lens": 1})
    rows = csv.DictReader(io.StringIO(exports.as_csv(report)))
    counts = [(row["missed_deadlines"], row["tasks_done"], row["tasks_failed"]) for row in rows]
    assert counts == [("0", "2", "1"), ("1", "0", "0")]
    assert "&lt;the dock&gt;" in html_page.as_html(report)


def test_a_simulations_statuses_stay_out_of_a_real_robots_report(tmp_path):
    real = [status._replace(run_id="real", simulated=False) for status in DAY[:5]]
    assert off_duty(report_of(tmp_path, [*DAY, *real])) == {"docking": 30}
