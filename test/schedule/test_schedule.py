"""Reading a schedule, and which shift it is."""

import json
from datetime import datetime
from itertools import islice
from zoneinfo import ZoneInfo

import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.simulation.observed_guard import GuardEstimator
from rte_patrol.cli import main
from rte_patrol.errors import PatrolError
from rte_patrol.markov import evaluate, save_policy
from rte_patrol.patrol import Visit
from rte_patrol.patrol.events import MissedDeadline
from rte_patrol.patrol.ideal_robot import visits_of
from rte_patrol.patrol.robot_state import Hold
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.schedule.closed_plans import with_closures
from rte_patrol.schedule.schedule_file import load_schedule
from support import ROOT
from support.charging import SITE, TOP_UP_POLICY
from support.patrols import Process
from support.sites import yard
from support.zoned_site import STORED

PAIR = ROOT / "test" / "data" / "release-2.0" / "team.json"
WEEK = """\
timezone: Europe/Berlin
shifts:
  - {days: [mon, tue, wed, thu, fri], from: "19:00", to: "07:00", policy: night.json}
  - {days: [sat, sun], policy: night.json, closed: [w3], name: weekend}
exceptions:
  - {date: 2027-01-01, like: sun}
"""
NIGHTS = 'timezone: Europe/Berlin\nshifts: [{from: "19:00", to: "07:00", policy: night.json}]'


@pytest.fixture
def file(write, tmp_path):
    save_policy(SITE, tmp_path / "night.json")
    save_policy(TOP_UP_POLICY, tmp_path / "top-ups.json")
    save_policy(yard(), tmp_path / "yard.json")
    return lambda text=WEEK: str(write(text, "week.yaml"))


def berlin(text):
    return datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp()


def periods(path):
    found = load_schedule(path).periods(berlin("2026-12-28"), berlin("2027-01-11"))
    return [(start, end, shift and shift.closed) for start, end, shift in found]


@pytest.mark.parametrize(
    ("time", "name"),
    [
        ("2027-01-04 06:00", None),  # Sunday's whole day has ended
        ("2027-01-04 18:59:59", None),
        ("2027-01-04 19:00", "night.json"),
        ("2027-01-05 06:59:59", "night.json"),
        ("2027-01-05 07:00", None),
        ("2027-01-09 03:00", "weekend"),  # which began later than Friday's night
        ("2027-01-01 12:00", "weekend"),  # a Friday that is like a Sunday
        ("1970-01-01 01:00:05", "night.json"),  # a clock that has not been set
    ],
)
def test_which_shift_it_is(file, time, name):
    shift = load_schedule(file()).at(berlin(time)).shift
    assert (shift and shift.name) == name


@pytest.mark.parametrize(("day", "hours"), [("03-27", 11), ("03-28", 12), ("10-30", 13)])
def test_the_night_in_which_the_clocks_change(file, day, hours):
    period = load_schedule(file(NIGHTS)).at(berlin(f"2027-{day} 23:00"))
    assert (period.start, period.end - period.start) == (berlin(f"2027-{day} 19:00"), hours * 3600)


@pytest.mark.parametrize("day", ["03-28", "10-31"])
def test_shifts_that_meet_in_the_changed_hour_leave_no_gap(file, day):
    text = (
        NIGHTS.replace("07:00", "02:30")[:-1]
        + ', {from: "02:30", to: "19:00", policy: night.json}]'
    )
    start = berlin(f"2027-{day} 00:00")
    found = load_schedule(file(text)).periods(start, start + 6 * 3600)
    assert [bool(period.shift) for period in found] == [True, True]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"19:00"', "19:00"),
        ('"19:00"', "19.00"),
        ('"19:00"', "7 PM"),
        ('"19:00"', "19:00:00"),
        ('"07:00"', "7:00"),
        ('"07:00"', "07"),
        ("[mon, tue, wed, thu, fri]", "Mon-Fri"),
        ("[mon, tue, wed, thu, fri]", "weekdays"),
        ("[sat, sun]", "[Saturday, SUN]"),
        ("[w3]", "W3"),
        ("2027-01-01", '"2027/1/1"'),
        ("Europe/Berlin", "europe/berlin"),
        ("\n", "\r\n"),
        ("timezone", "\ufeffTimezone"),
    ],
)
def test_an_ordinary_way_of_typing_it_means_the_same(file, old, new):
    assert periods(file(WEEK.replace(old, new))) == periods(file())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Europe/Berlin", "Berlin", "line 1: .*Did you mean 'Europe/Berlin'"),
        ("Europe/Berlin", "CET", "time zone 'CET' is unknown"),
        ('"19:00"', "1140", "Some programs save 19:00 as 1140"),
        ('"19:00"', "25:00", "no time of day"),
        (', to: "07:00"', "", "line 3: .*to"),
        ("tue", "t", "'t' is no day"),
        ("[sat, sun]", "[]", "no days"),
        ("2027-01-01", "01/02/2027", "no date"),
        ("w3", "w33", "no zone or waypoint 'w33'"),
        ("[w3]", "[w0, w1, w2, w3]", "closes every guarded waypoint"),
        ("closed", "close", "close"),
        ("night.json}", "nihgt.json}", "line 3: .*nihgt.json"),
        ("night.json}", f"{PAIR}}}", "All shifts need the same"),
        ("night.json}", "top-ups.json}\n  - {days: mon, policy: yard.json}", "charge at 'w1'"),
    ],
)
def test_a_mistake_is_named(file, old, new, message):
    with pytest.raises(PatrolError, match=message):
        load_schedule(file(WEEK.replace(old, new)))


def test_a_reboot_and_a_late_clock_leave_the_robot_in_the_right_shift_and_paused(file, tmp_path):
    schedule = load_schedule(file())

    def boot(time, clock=None):
        plan, orders = schedule.duty_at(schedule.at(berlin(time)))
        return (
            Process(tmp_path, clock or berlin(time)).offer(orders.added_to(plan.robots[0])).on(300)
        )

    assert boot("2027-01-04 12:00").state.holds == [Hold.OFF_SHIFT]
    night = boot("2027-01-04 22:00")
    assert night.of(Visit)
    night.patroller.call(lambda patrol: patrol.pause("it was asked to"), night.clock, pauses=True)
    weekend = boot("2027-01-09 22:00", clock=5.0)
    assert (weekend.state.holds, weekend.state.closed) == ([Hold.PAUSE], ["w3"])
    assert weekend.driver.goals == []


def test_what_a_shift_opens_is_not_overdue_and_what_an_operator_closed_stays_closed():
    run = Process(None, max_absence=200).offer(ShiftOrders(closed=("w0", "w3")).added_to(SITE))
    run.patrol.set_closed("w0", True)
    assert {visit.waypoint for visit in run.on(600).of(Visit)} <= {"w1", "w2", "w4"}
    run.offer(ShiftOrders().added_to(SITE)).on(300)
    assert (run.state.closed, run.of(MissedDeadline)) == (["w0"], [])
    assert "w3" in {visit.waypoint for visit in run.of(Visit)}


@pytest.mark.slow
def test_each_shifts_guard_with_its_closures_is_what_a_simulation_observes(file, capsys):
    week = ["--from", "2027-03-26", "--to", "2027-03-29", "--attack-duration", "60", "--json"]
    assert main(["evaluate", file(), *week]) == 0
    shifts = json.loads(capsys.readouterr().out)["shifts"]
    assert [(own["start"], own["end"], own["policy"]) for own in shifts[-2:]] == [
        ("2027-03-27T00:00:00+01:00", "2027-03-28T00:00:00+01:00", "night.json"),
        ("2027-03-28T00:00:00+01:00", "2027-03-29T00:00:00+02:00", "night.json"),
    ]
    planned = {own["name"]: own["guard"] for own in shifts}
    assert planned["weekend"] > planned["night.json"] + 0.1
    found = simulate(
        load_schedule(file()),
        attack_duration=60,
        seed=1,
        start_time=berlin("2027-01-04"),
        attacks=12_000,
    )
    assert {own.name: own.guard for own in found.shifts} == pytest.approx(planned, abs=0.04)


@pytest.mark.slow
def test_a_floors_guard_with_a_closed_zone_is_what_its_chain_is_seen_to_give():
    shift = load_schedule(STORED / "operations" / "week.yaml").shifts[1]
    plan = with_closures(shift.plan, shift.orders.closed)
    observed = GuardEstimator(plan)
    for visit in islice(visits_of("robot", plan.robots[0], 1, ""), 100_000):
        observed.add(visit)
    assert evaluate(plan.robots[0], attack_duration=300).guard == pytest.approx(
        observed.guard(300), abs=0.04
    )


@pytest.mark.slow
@pytest.mark.parametrize("is_team", [False, True])
def test_a_simulated_bag_has_its_date_its_alarms_and_its_drills(file, is_team, tmp_path, capsys):
    path = file(NIGHTS.replace("night.json", str(PAIR)) if is_team else NIGHTS)
    options = "--start-time 2027-01-04T06:00 --alarms-a-day 48 --raise-sightings --attacks 100"
    options += f" --attack-duration 60 --seed 1 --json --bag {tmp_path / 'bag'}"
    assert main(["simulate", path, *options.split()]) == 0
    printed, report = json.loads(capsys.readouterr().out), build_report(Bag(tmp_path / "bag"))
    alarms = [own for own in report.incidents if not own.drill]
    assert len(alarms) == printed["alarms"]["alarms"] > 20
    assert printed["alarms"]["unanswered"] == 0 < printed["alarms"]["median"] < 60
    assert berlin("2027-01-04 06:00") < alarms[0].raised < berlin("2027-01-04 12:00")
    drills = [own for own in report.incidents if own.drill]
    assert 0 < len(drills) <= printed["captures"] == report.total.captures
    assert not any(
        berlin("2027-01-04 07:01") < d.raised < berlin("2027-01-04 19:00") for d in drills
    )
    assert [robot.duties.rest_time for robot in report.robots] == pytest.approx(
        [12 * 3600] * (1 + is_team)
    )
