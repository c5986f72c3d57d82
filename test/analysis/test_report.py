"""What a report says of runs whose answers can be worked out by eye."""

import base64
import csv
import io
import itertools
import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports import exports, html_page
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.threat import Threat
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.visits.timeline import SiteVisit
from support.bags import bag_of
from support.sites import chain_policy, yard

LOOP = chain_policy([[0, 1, 0], [0, 0, 1], [1, 0, 0]], ticks=5, tick=2)
VISITS = list(itertools.islice(ideal_visits(LOOP, run_id="first"), 60))


def attacks_on(visits):
    intruder = Intruder(IntruderSettings(30))
    return [attack for visit in visits for attack in intruder.observe(SiteVisit.of(visit))]


def report_of(tmp_path, events):
    return build_report(Bag(bag_of(tmp_path / "bag", events)))


def test_visits_and_return_times_stand_beside_the_plan(tmp_path):
    slow = [visit._replace(patrol_time=1.5 * visit.patrol_time) for visit in VISITS]
    content = exports.as_json(report_of(tmp_path, [LOOP, *slow]))
    assert content["patrols"][0]["waypoints"][0] == pytest.approx(
        {"name": "w0", "priority": 1 / 3, "visits": 20, "visit_share": 1 / 3, "failures": 0}
        | {"mean_return": 45, "planned_return": 30, "longest_absence": 45}
        | {"long_absence": 44.534, "planned_long_absence": 28, "risk": None}
        | {"missed_deadlines": 0, "tasks_done": 0, "tasks_failed": 0},
        abs=0.01,
    )
    assert content["notes"] == ["no intruder was recorded"]


def test_missing_visits_and_restarts_are_no_absence(tmp_path):
    again = [visit._replace(run_id="second") for visit in VISITS]
    report = report_of(tmp_path, [LOOP, *VISITS[:20], *VISITS[35:], VISITS[-1], *again])
    assert {place.longest_absence for place in report.sections[0].waypoints.values()} == {30}
    assert report.visits == 105
    assert set(report.notes) >= {
        "visits missing: 15",
        "restarts of the patroller: 1",
        "visits recorded twice, and counted once: 1",
    }


def test_an_absence_that_never_ends_is_the_longest(tmp_path):
    stuck = NavigationFailure("robot", "first", LOOP.id, 0, "w0", "w2", 900.0, "aborted", True)
    (section,) = report_of(tmp_path, [LOOP, *VISITS[:6], stuck]).sections
    assert (section.waypoints["w0"].longest_absence, section.waypoints["w0"].failures) == (870, 1)
    assert section.reasons == {"aborted": 1}


def test_each_policy_has_its_own_section(tmp_path):
    other = chain_policy([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    later = [visit._replace(policy_id=other.id) for visit in VISITS[25:]]
    report = report_of(tmp_path, [LOOP, *VISITS[:25], other, *later])
    assert [(s.policy, s.visits) for s in report.sections] == [(LOOP, 25), (other, 35)]
    assert f"the policy changed from '{LOOP.id}' to '{other.id}' at visit 25" in report.notes


def test_a_restarted_intruders_attacks_count_once(tmp_path):
    def attacks(visits):
        return attacks_on(visits)

    report = report_of(tmp_path, attacks(VISITS[:40]) + attacks(VISITS))
    assert report.total.attacks == len(attacks(VISITS)) > len(attacks(VISITS[:40])) > 0


def test_names_stay_text_in_csv_html_and_figures(tmp_path):
    names, plain = ["=1+1", "<script>x</script>", r"$\frac$", "_007"], yard()
    waypoints = [replace(w, name=name) for w, name in zip(plain.waypoints, names, strict=True)]
    policy = Policy(waypoints, plain.states, plain.transitions, 1, name="<b>")
    simulate(policy, attack_duration=4, attacks=40, seed=0, bag=tmp_path / "bag")
    report = build_report(Bag(tmp_path / "bag"))

    rows = list(csv.DictReader(io.StringIO(exports.as_csv(report))))
    assert [row["waypoint"] for row in rows] == ["'=1+1", *names[1:]]
    assert sum(int(row["attacks"]) for row in rows) == 40

    html = html_page.as_html(report)
    assert "<script" not in html
    assert "(&lt;b&gt;)" in html
    assert "http" not in re.sub(r'src="data:[^"]*"', "", html)
    figure = base64.b64decode(re.search(r'base64,([^"]*)"', html)[1])
    assert set(names) <= set(ElementTree.fromstring(figure).itertext())


@pytest.mark.parametrize("events", [[LOOP], VISITS, VISITS[:1]], ids=["policy", "visits", "one"])
def test_a_page_is_made_from_whatever_is_there(tmp_path, events):
    assert "no intruder was recorded" in html_page.as_html(report_of(tmp_path, events))


@pytest.mark.slow
def test_the_guard_is_for_the_duration_asked_for_or_a_drills_or_the_policys(tmp_path):
    planned = Policy(
        LOOP.waypoints, LOOP.states, LOOP.transitions, 2, settings={"attack_duration": 40}
    )
    attacks = attacks_on(VISITS)
    quiet, drill = (bag_of(tmp_path / f"{len(a)}", [planned, *VISITS, *a]) for a in ([], attacks))
    for bag, asked, seconds, guard, if_slow in (
        (quiet, None, 40, 1, 1),
        (drill, None, 30, 1, 0),  # just the time of the loop
        (drill, 20, 20, 0, 0),
    ):
        report = build_report(Bag(bag), asked)
        (patrol,) = exports.as_json(report)["patrols"]
        known = {"attack_duration": seconds, "guard": guard, "guard_if_slow": if_slow}
        assert patrol["plan"].items() >= (known | {"round_time": 30}).items()
        assert patrol["long_absence"] == pytest.approx(0.99 * 30, rel=1e-3)
        assert [intruder["guard"] for intruder in patrol["intruders"]] == [1] * (bag == drill)
        assert float(next(csv.DictReader(io.StringIO(exports.as_csv(report))))["risk"]) == guard
    assert "0.0% against attacks of 20 s" in html_page.as_html(report)


def test_a_bag_tells_the_aim_and_the_spread(tmp_path):
    options = {"aim": "weakest", "spread": 0.3, "intruder": "informed", "seed": 0}
    result = simulate(yard(), attack_duration=9, attacks=30, bag=tmp_path / "bag", **options)
    content = exports.as_json(build_report(Bag(tmp_path / "bag")))
    assert content["patrols"][0]["intruders"][0]["aim"] == "weakest"
    assert content["predicted_rate"] == result.predicted
    assert (
        content["patrols"][0]["plan"]["guard"] == assess(yard().with_spread(0.3), Threat(9)).guard
    )


def test_a_simulation_that_strayed_into_a_real_recording_is_left_out(tmp_path):
    def attacks(visits):
        return attacks_on(visits)

    real = [visit._replace(run_id="real", simulated=False) for visit in VISITS[:40]]
    mixed = [visit for pair in zip(VISITS[:40], real, strict=True) for visit in pair]
    report = report_of(tmp_path, [LOOP, *attacks(VISITS), *mixed, *attacks(real)])
    assert (report.visits, report.total.attacks) == (40, len(attacks(real)))
    assert report.sections[0].waypoints["w0"].mean_return == 30
    assert report.notes == [
        "left out, because this robot is real: simulated visits: 40; "
        f"attacks on them: {len(attacks(VISITS))}"
    ]
