"""Small sites, each made after a real one that release 2.0 got wrong, through the command."""

import json
import math
import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.policy import policy_figure
from rte_patrol.analysis.figures.site_map import SiteMap
from rte_patrol.cli import main
from rte_patrol.markov import evaluate, load_policy
from rte_patrol.markov.top_ups import TopUps
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.maps.occupancy import load_map
from support import ROOT, sites
from support.floor_plans import Picture

SITES = ROOT / "test" / "data" / "sites"
GUARD = "--objective guard --attack-duration"


class Ran(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a command in an empty folder, in which the sites' files can be named."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        words = [str(SITES / w) if (SITES / w).is_file() else w for w in command.split()]
        return Ran(main(words), *capsys.readouterr())

    return run


def guard(run, command):
    ran = run(f"{command} --json")
    assert ran.code == 0, ran.err
    return json.loads(ran.out)["guard"]


def edges(path):
    return {frozenset((edge.source, edge.target)) for edge in load_roadmap(path).edges}


@pytest.mark.parametrize("site", ["far_shed.csv", "far_shed_pair.csv"])
def test_a_waypoint_close_by_does_not_make_a_far_one_defensible(run, site):
    ran = run(f"plan {site} {GUARD} 60 -o p.json")
    assert (ran.code, "add a waypoint" in ran.err) == (2, False)
    assert re.search(r"out of 'shed' and back takes 1\d\d s", ran.err)


@pytest.mark.usefixtures("short_search")
def test_a_refusal_that_is_due_to_rounding_names_the_tick(run):
    assert "rounded up to the --tick of 10 s" in run(f"plan far_shed.csv {GUARD} 110 -o p.json").err
    assert guard(run, f"plan far_shed.csv {GUARD} 110 --tick 2 -o p.json") > 0.3


@pytest.mark.usefixtures("short_search")
@pytest.mark.parametrize(("sight", "warns"), [(1, True), (0, False)])
@pytest.mark.slow
def test_a_limit_that_sight_hides_from_the_planner_gets_a_warning(run, tmp_path, sight, warns):
    rows = "a,0,0,0,0\ngauge,0.5,0,10,200\nb,10,0,0,0\nc,10,10,0,0\n"
    (tmp_path / "site.csv").write_text(f"name,x,y,dwell,max_absence\n{rows}")
    ran = run(f"plan site.csv {GUARD} 60 --sight {sight} -o p.json")
    assert ("the max_absence of 'gauge' will often overrule" in ran.err) == warns


@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_the_advice_on_a_fixed_loop_holds(run):
    advice = re.search(r"--shortest-attack \d+", run(f"plan office {GUARD} 160 -o p.json").out)
    assert guard(run, f"plan office {GUARD} 160 {advice[0]} -o p.json") > 0.99
    assert "--shortest-attack" not in run(f"plan office {GUARD} 90 -o p.json").out


@pytest.mark.usefixtures("short_search")
def test_the_policy_that_took_the_two_for_different_places_catches_nothing(run):
    assert guard(run, f"plan far_shed_pair.csv {GUARD} 60 --sight 0 -o p.json") > 0.15
    assert guard(run, "evaluate p.json") > 0.15
    assert guard(run, "evaluate p.json --sight 1") < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("when", ["before", "after"])
def test_a_pass_pays_no_dwell(run, tmp_path, when):
    site = "corridor_dwell.csv"
    if when == "after":
        lines = (SITES / site).read_text().splitlines()
        (tmp_path / "bare.csv").write_text("\n".join(line.rpartition(",")[0] for line in lines))
        run("convert bare.csv -o site.yaml")
        text = (tmp_path / (site := "site.yaml")).read_text()
        (tmp_path / site).write_text(re.sub(r"(name: gauge\d)", r"\1, dwell: 40", text))
    assert guard(run, f"plan {site} {GUARD} 180 -o p.json") == pytest.approx(0.56, abs=0.015)


@pytest.mark.slow
def test_a_crossing_that_two_robots_use_is_named(run):
    run("convert cross.csv --map cross.yaml -o site.yaml")
    assert "robots will meet" in run(f"plan site.yaml --robots 2 {GUARD} 120 -o t.json").err
    assert re.search("shared +the crossing of ", run("evaluate t.json").out)
    (shared,) = json.loads(run("evaluate t.json --json").out)["shared"]
    assert (shared["crossing"], shared["robots"]) == (pytest.approx([0, 0], abs=0.3), [1, 2])
    assert run("plot t.json --map cross.yaml").code == 0


def test_a_trail_is_joined_in_order(run):
    assert "--join in-order" in run("convert trail.csv -o near.yaml").err
    assert run("convert trail.csv --join in-order -o trail.yaml").err == ""
    legs = set(map(frozenset, pairwise(f"waypoint{number}" for number in range(12))))
    assert edges("trail.yaml") == legs
    run("convert trail.csv --join loop -o loop.yaml")
    assert edges("loop.yaml") == legs | {frozenset(("waypoint11", "waypoint0"))}


@pytest.mark.parametrize("site", ["names_list.yaml", "flat_list.yaml"])
def test_poses_in_ros_parameters(run, site):
    assert run(f"convert {site} -o site.yaml").code == 0
    poses = [(w.x, w.y, w.yaw) for w in load_roadmap("site.yaml").waypoints]
    assert poses == [(0, 0, 0), (6, 0.5, 1.57), (6.5, 7, 3.14), (0.5, 7.5, -1.57)]


@pytest.mark.usefixtures("short_search")
def test_a_cabin_is_a_junction_and_each_floor_has_a_panel(run):
    assert run(f"plan two_floors.yaml {GUARD} 120 -o p.json").code == 0
    policy = load_policy("p.json")
    cabins = [number for number, waypoint in enumerate(policy.waypoints) if waypoint.lift]
    assert len(cabins) == 2
    assert not any(state.waypoint in cabins for state in policy.states)
    with style.styled():
        site = policy_figure(policy, "desk").axes[0]
    labels = {text.get_text(): text.xy for text in site.texts}
    ground, upper = (panel.get_bbox() for panel in site.patches)
    assert not ground.overlaps(upper)
    assert (ground.contains(*labels["desk"]), upper.contains(*labels["archive"])) == (True, True)
    assert {"floor G", "floor U"} <= labels.keys()


def test_a_dock_is_labelled_although_it_is_not_guarded():
    corridor = sites.site({(0, 1): 5, (1, 2): 5, (2, 3): 5}, [1, 0, 1, 0])
    policy = sites.topping_up(corridor, TopUps("w3", 1600, 400, 4, 20))
    with style.styled():
        axes = policy_figure(policy, "w0").axes[0]
    assert {text.get_text() for text in axes.texts} == {"w0", "w2", "w3"}


@pytest.mark.usefixtures("short_search")
def test_arrows_follow_the_measured_paths(run, tmp_path):
    (tmp_path / "bend.csv").write_text("name,x,y\nwest,-19,0\nsouth,0,-19\n")
    for site in ("cross.csv", "bend.csv"):  # the corner of the latter is beyond both waypoints
        run(f"plan {site} --map cross.yaml -o p.json")
        with style.styled():
            site_map = SiteMap(load_map(SITES / "cross.yaml"))
            axes = policy_figure(load_policy("p.json"), "west", site_map).axes[0]
        lines, picture = axes.collections[0].get_segments(), Picture(SITES / "cross.yaml")
        assert max(map(len, lines)) > 2
        for line in lines:
            assert all(picture.free[picture.along(*ends)].all() for ends in pairwise(line))
            assert all(axes.viewLim.contains(*point) for point in line)
        arrows = np.vstack([path.vertices for path in axes.collections[1].get_paths()])
        assert np.abs(arrows).min(axis=1).max() < 2.5  # m from the middle of a corridor


@pytest.mark.usefixtures("short_search")
def test_a_chosen_tick_stays_chosen_after_convert(run):
    run("convert even.csv -o site.yaml")
    assert "tick" not in "".join(
        re.findall("warning.*", run(f"plan site.yaml {GUARD} 90 -o a.json").err)
    )
    run(f"plan even.csv {GUARD} 90 -o b.json")
    assert load_policy("a.json") == load_policy("b.json")
    assert evaluate(load_policy("a.json"), attack_duration=90).guard == pytest.approx(
        0.503, abs=0.02
    )
    run("convert even.csv --tick 20 -o given.yaml")
    assert "rounds most of the spread away" in run(f"plan given.yaml {GUARD} 90 -o c.json").err


@pytest.mark.parametrize("site", ["spaces.txt", "round.gpx"])
def test_gps_waypoints_with_spaces_or_in_gpx(run, site):
    assert run(f"convert {site} --datum 48.1,11.5 -o site.yaml").code == 0
    places = [waypoint.position for waypoint in load_roadmap("site.yaml").waypoints]
    assert np.array(places) == pytest.approx(
        np.array([(0, 0), (0, 33.36), (29.79, 33.36)]), abs=0.01
    )


@pytest.mark.parametrize(
    ("site", "what", "cure"),
    [
        ("mission.plan --datum 48.1,11.5", "QGroundControl", "latitude"),
        ("sheet.xlsx", "spreadsheet", "CSV"),
        ("cross.pgm", "image", "YAML file"),
    ],
)
def test_other_files_are_named_for_what_they_are(run, site, what, cure):
    ran = run(f"convert {site} -o site.yaml")
    assert (ran.code, what in ran.err, cure in ran.err) == (2, True, True), ran.err


@pytest.mark.slow
def test_a_short_time_limit_gets_a_policy_that_is_quick_to_search_and_to_judge(run):
    """`BENCH=time-limit` has the seconds. All routes would need 514 states, at 0.5 s a step."""
    ran = run("plan long_trail.csv --objective guard --time-limit 10 -o p.json --json")
    assert "keeps to the ways of one round" in ran.err
    assert json.loads(ran.out)["states"] < 350


def test_a_waypoint_just_inside_a_wall_is_moved_and_one_far_inside_is_refused(run, tmp_path):
    assert (
        "'panel' is just inside a wall" in run("convert on_wall.csv --map cross.yaml -o s.yaml").err
    )
    picture, panel = Picture(SITES / "cross.yaml"), load_roadmap("s.yaml").waypoints[-1].position
    assert picture.clearance[picture.cells(panel)] > 0.22
    assert math.dist(panel, (10, 0.63)) < 0.3
    (tmp_path / "far.csv").write_text((SITES / "on_wall.csv").read_text().replace("0.63", "3"))
    ran = run("convert far.csv --map cross.yaml -o t.yaml")
    assert ran.code == 2
    assert f"for 'panel' is x {panel[0]}, y {panel[1]}" in ran.err


def test_a_command_that_became_a_dwell_is_not_called_ignored(run):
    assert "ignoring" not in run("convert editor.csv -o site.yaml").err
    assert [waypoint.dwell for waypoint in load_roadmap("site.yaml").waypoints] == [
        None,
        5,
        None,
        None,
    ]


@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_a_map_alone_is_enough(run):
    assert run("convert cross.yaml --sight 5 -o site.yaml").code == 0
    places = [waypoint.position for waypoint in load_roadmap("site.yaml").waypoints]
    assert len(places) <= 9
    assert Picture(SITES / "cross.yaml").share_seen(places, 5) >= 0.95
    assert run("plan cross.yaml --sight 5 --objective guard -o p.json").code == 0
    assert [waypoint.position for waypoint in load_policy("p.json").waypoints] == places
    unseen = json.loads(run("plot p.json --map cross.yaml --sight 3 --json").out)["unseen"]
    assert 1 - unseen == pytest.approx(
        Picture(SITES / "cross.yaml").share_seen(places, 3), abs=0.04
    )
