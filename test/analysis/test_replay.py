"""What a replay shows of runs whose courses can be worked out by eye."""

import itertools
import json
import re
import shutil

import numpy as np
import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.replay.model import UNKNOWN
from rte_patrol.analysis.replay.player import players
from rte_patrol.analysis.replay.steps import StepLog
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.reports.model import Section
from rte_patrol.analysis.reports.replays import replays_of
from rte_patrol.analysis.reports.robot_log import RobotLog
from rte_patrol.analysis.reports.site_log import SiteLog
from rte_patrol.cli import main
from rte_patrol.intruder.attack import Attack
from rte_patrol.markov import Policy, State, Transition
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.status import Status
from rte_patrol.roadmap import Waypoint, load_roadmap
from rte_patrol.teams import load_team
from support import ROOT
from support.bags import bag_of
from support.browser import CHROMIUM, Browser

HOSTILE = "</script><!--<img src=http://a.invalid/ onerror=x()>"
# The robot dwells 4 s at a, drives round the corner to b in 10 s, and straight back in 6 s.
CORNER = Policy(
    [
        Waypoint("a", x=0, y=0, dwell=4),
        Waypoint("corner", 0, x=8, y=0),
        Waypoint(HOSTILE, x=8, y=2),
    ],
    [State(0), State(2)],
    [Transition(0, 1, 14, 1.0, (1,)), Transition(1, 0, 6, 1.0)],
    1,
)


def visits(count, run="first"):
    return list(itertools.islice(ideal_visits(CORNER, run_id=run), count))


def attack(sequence, start, end, captured, run="first"):
    ids = ("robot", run, CORNER.id, "intruder", sequence)
    return Attack(*ids, HOSTILE, 0, start, end, captured, 10, 0.1, "learning")


def status(sequence, time, activity):
    ids, on_duty = ("robot", "first", CORNER.id, sequence), activity == "patrolling"
    return Status(*ids, time, activity, "", on_duty, "", 1, [], [], 0, 0, 0, 0, True)


def later(some, seconds):
    return [visit._replace(patrol_time=visit.patrol_time + seconds) for visit in some]


def replay_of(folder, events=None, **options):
    bag = Bag(bag_of(folder / "bag", events) if events else folder)
    (replay,) = replays_of(build_report(bag, replay=True), **options)
    return replay


def pixels(track, time):
    times, xs, ys, _ = zip(*track, strict=True)
    return np.array([np.interp(time, times, xs), np.interp(time, times, ys)])


def metres(replay, *times):
    origin, corner, _ = np.array(replay.scene.places)
    scale = (corner - origin)[0] / 8 * np.array([1, -1])
    track = replay.windows[0].tracks[0]
    return [tuple(((pixels(track, time) - origin) / scale).round(2)) for time in times]


def test_the_robot_dwells_and_drives_through_junctions(tmp_path):
    replay = replay_of(tmp_path, [CORNER, *visits(3)])
    assert metres(replay, 0, 4, 8, 13, 14, 17) == [(0, 0), (0, 0), (4, 0), (8, 1), (8, 2), (4, 1)]


def test_a_paused_robot_stands_where_it_was(tmp_path):
    first, second = visits(2)
    second = second._replace(patrol_time=114, measured_time=110, direct=False)
    pause = [status(0, 7, "paused"), status(1, 107, "patrolling")]
    replay = replay_of(tmp_path, [CORNER, first, *pause, second])
    assert metres(replay, 7, 60, 107, 113) == [(3, 0), (3, 0), (3, 0), (8, 1)]
    assert replay.windows[0].activities == [[(7, "paused"), (107, "")]]


def test_a_charging_robot_stands_at_its_dock(tmp_path):
    duties = {"dock_waypoint": "dock", "battery_life": 900, "charge_time": 300}
    bag = tmp_path / "bag"
    simulate(
        random_walk(load_roadmap("office")),
        attack_duration=90,
        attacks=20,
        seed=0,
        bag=bag,
        **duties,
    )
    replay = replay_of(bag)
    (track,), (activities,) = replay.windows[0].tracks, replay.windows[0].activities
    dock = replay.scene.places[replay.scene.names.index("dock")]
    charges = [(a[0], b[0]) for a, b in itertools.pairwise(activities) if "charging" in a[1]]
    assert len(charges) > 1
    for time in np.ravel(charges[:-1]):
        assert pixels(track, time) == pytest.approx(dock)


def test_gaps_and_restarts_are_not_made_up_for(tmp_path):
    first, second = visits(9), visits(3, "second")
    events = [CORNER, *first[:3], *first[6:], first[7], *second, attack(0, 5, 14, True, "second")]
    (window,) = replay_of(tmp_path, events).windows
    assert [key.time for key in window.tracks[0] if key.known == UNKNOWN] == [0, 54, 82]
    assert [time for time, known in window.waits[2] if not known] == [20]
    assert [strike[:2] for strike in window.attacks] == [(87, 96)]
    assert window.waits[2][-1] == (96, True)


@pytest.mark.parametrize("count", [1, 9])
def test_without_a_policy_the_visits_give_the_roadmap(tmp_path, count):
    scene = replay_of(tmp_path, visits(count)).scene
    assert (scene.names, scene.edges) == (["a", HOSTILE][:count], [scene.places][: count - 1])
    assert len(set(scene.places)) == len(scene.names)
    assert not scene.to_scale


def test_a_teams_attacks_end_as_its_visits_say():
    replay = replay_of(ROOT / "test/data/release-2.0/team_bag")
    (window,) = replay.windows
    assert len(replay.robots) == len(window.tracks) > 1
    assert {strike.captured for strike in window.attacks} == {True, False}
    for start, end, waypoint, captured, _ in window.attacks:
        assert captured == any(start < time <= end + 1e-6 for time, _ in window.waits[waypoint])
        if captured:
            place = pytest.approx(replay.scene.places[waypoint], abs=0.01)
            assert any(pixels(track, end) == place for track in window.tracks)


def test_a_real_team_goes_by_stamps_and_so_does_an_intruder_that_began_later():
    team = load_team(ROOT / "test/data/release-2.0/team.json")
    steps = StepLog("/", ["one", "two"], is_lone=False)
    site = SiteLog({name: RobotLog(name) for name in steps.robots}, steps, {})
    site.serve(team, Section("/", team.id, "team"))
    for name, began in (("one", 1000), ("two", 1050)):
        for visit in visits(3):
            site.add_visit(name, visit._replace(simulated=False), began + visit.patrol_time)
    site.flush()
    assert [step.time for step in steps.events()] == [0, 14, 20, 50, 64, 70]
    site.add_attack(attack(0, 10, 20, False), stamp=1073)
    site.add_attack(attack(1, 21, 24, True), stamp=1074)
    assert steps.shifts == {"first": 50}


@pytest.mark.parametrize("name", ["release-1.0/bag", "release-2.0/team_bag"])
def test_a_page_with_its_replay_reads_the_bag_once(name):
    class CountedBag(Bag):
        readings = 0

        def messages(self):
            self.readings += 1
            return super().messages()

    bag = CountedBag(ROOT / "test/data" / name)
    assert len(replays_of(build_report(bag, replay=True))) == bag.readings == 1


def test_a_long_bag_keeps_three_windows_in_the_same_space(tmp_path):
    pages = []
    for count in (200, 1000):
        run = visits(count)
        bag = Bag(bag_of(tmp_path / str(count), [CORNER, *run[:101], *later(run[101:], 500)]))
        (replay,) = replays_of(build_report(bag, replay=True), visits=20)
        pages.append("".join(players([replay])))
        start, absence, end = replay.windows
        assert (start.start, end.end) == (0, run[-1].patrol_time + 500)
        assert absence.start < 1000 < 1514 < absence.end
    assert "only parts" in pages[1]
    assert len(pages[1]) < len(pages[0]) + 500


@pytest.mark.parametrize(("form", "head"), [("--html", "<!doctype"), ("--csv", "namespace")])
def test_a_bag_after_a_form_is_read_and_never_written(tmp_path, capsys, form, head):
    bag = bag_of(tmp_path / "bag", [CORNER])
    (file,) = bag.glob("*.mcap")
    renamed = shutil.copy(file, tmp_path / "renamed")
    before = [path.read_bytes() for path in (*sorted(bag.iterdir()), renamed)]
    for source in (bag, file):
        assert main(["report", form, str(source)]) == 0
        assert capsys.readouterr().out.startswith(head)
    for target in (file, bag / "metadata.yaml", renamed):
        assert main(["report", str(bag), form, str(target), "--force"]) == 2
        assert "bag" in capsys.readouterr().err
    assert main(["report", form, str(tmp_path / "out")]) == 2
    assert "name the bag" in capsys.readouterr().err
    assert before == [path.read_bytes() for path in (*sorted(bag.iterdir()), renamed)]


@pytest.fixture
def map_file(write):
    write(b"P5 4 2 255 " + bytes([0, 254, 254, 254, 254, 254, 254, 254]), "map.pgm")
    settings = "resolution: 2\norigin: [0, -1, 0]\nfree_thresh: 0.2\noccupied_thresh: 0.65"
    return write(f"image: map.pgm\n{settings}", "map.yaml")


def test_a_map_needs_coordinates_and_a_page(tmp_path, map_file, capsys):
    command = ["report", str(bag_of(tmp_path / "bag", visits(3))), "--map", str(map_file)]
    assert main(command) == 2
    assert "Add --html" in capsys.readouterr().err
    assert main([*command, "--html"]) == 2
    assert "coordinates" in capsys.readouterr().err


@pytest.mark.skipif(not CHROMIUM, reason="needs chromium on PATH")
@pytest.mark.slow
def test_the_player_in_a_browser(tmp_path, map_file):
    attacks = [attack(0, 26, 34, True), attack(1, 55, 65, False)]
    bag, page = bag_of(tmp_path / "bag", [CORNER, *visits(101), *attacks]), tmp_path / "page.html"
    assert main(["report", str(bag), "--html", str(page), "--map", str(map_file)]) == 0
    data = re.search(r'application/json">(.*?)</script>', page.read_text("utf-8"))[1]
    a, corner, _ = json.loads(data)["scene"]["places"]

    with Browser(tmp_path / "profile") as browser:

        def text(selector):
            return browser.run(f"document.querySelector('{selector}').textContent")

        def seek(time):
            browser.run(f"slider.value = {time}; slider.dispatchEvent(new Event('input'))")

        browser.open(page)
        browser.run(
            "var slider = document.querySelector('.slider'), place = () => {"
            "const {e, f} = document.querySelector('.robot').transform.baseVal[0].matrix;"
            "return [e, f]; }"
        )
        assert browser.run("place()") == pytest.approx(a)
        browser.click(".play")
        browser.until(f"place()[0] > {a[0] + 1}")
        browser.click(".play")
        assert text(".play") == "Play"

        browser.click(".slider", across=0.5)
        assert float(browser.run("slider.value")) == pytest.approx(500, abs=5)
        browser.press("Home")
        assert text(".clock") == "0:00:00"
        browser.press("n")
        browser.press("ArrowRight")
        assert text(".outcome") == f"Attack at {HOSTILE}: 5 s of 10 s"
        seek(32)
        assert browser.run("place()") == pytest.approx(corner)
        assert text(".waiting") == f"Longest wait: 18 s, at {HOSTILE}"
        shade = "document.querySelectorAll('.waypoint')[2].getAttribute('fill')"
        assert browser.run(shade) != "rgb(255,255,255)"
        seek(34)
        assert (text(".verdict"), browser.run(shade)) == ("✓ caught", "rgb(255,255,255)")
        seek(66)
        assert (text(".verdict"), text(".tally")) == ("✕ got away", "So far: 1 caught, 1 got away")

        # The map's one occupied cell is the square from (0, 1) to (2, 3).
        reds = browser.run(
            "(async () => { const image = new Image(), shown = document.querySelector('image');"
            "image.src = shown.href.baseVal; await image.decode();"
            "const pen = new OffscreenCanvas(999, 999).getContext('2d');"
            "pen.drawImage(image, 0, 0, shown.width.baseVal.value, shown.height.baseVal.value);"
            f"const metre = {(corner[0] - a[0]) / 8}; return [[1, 2], [1, 0], [3, 2]].map(([x, y])"
            f"=> pen.getImageData({a[0]} + x * metre, {a[1]} - y * metre, 1, 1).data[0]); }})()"
        )
        assert reds == [136, 255, 255]
        assert [url for url in browser.requests if not url.startswith("data:")] == [page.as_uri()]
        assert browser.errors == []
