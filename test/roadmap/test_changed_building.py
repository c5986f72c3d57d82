"""A roadmap follows its map, its waypoints and its speed, and keeps what was typed."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.cli import main
from rte_patrol.errors import RoadmapError
from rte_patrol.markov import save_policy
from rte_patrol.roadmap import load_roadmap, save_roadmap
from support import ROOT
from support.floor_plans import BLACK, WHITE, hall, save_map

STORED = ROOT / "test" / "data"
POINTS = "name,x,y,priority\nwest,1,1,3\nmiddle,7,1,1\nroom,11,3,1\n"
WALLED_UP, SHELF = np.s_[:, 182:185], np.s_[22:, 80:84]
# Around the shelf's end, at the robot's radius from it.
WAY_ROUND = 2 * math.hypot(3, 4.3)


def building(*blocked):
    """Return a hall of 9 m by 6 m, with a door to a room."""
    pixels = hall(12, 6)
    pixels[:52, 182:185] = pixels[72:, 182:185] = BLACK
    for part in blocked:
        pixels[part] = BLACK
    return pixels


class Site:
    def __init__(self, folder):
        self.map, self.file = save_map(folder / "map.yaml", building()), folder / "site.yaml"
        (points := folder / "points.csv").write_text(POINTS)
        self.first = load_roadmap(points, occupancy_map=self.map, speed=0.6)
        save_roadmap(self.first, self.file)

    def edit(self, old, new):
        text, count = re.subn(old, new, self.file.read_text())
        assert count
        self.file.write_text(text)

    def make_old(self):
        """Leave out all that earlier releases did not write."""
        self.edit(r", derived: \{.*?\}|(?m:^(map|speed|robot_radius): .*\n)", "")

    def edge(self, **options):
        return load_roadmap(self.file, **options).edges[0]


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


def test_with_nothing_changed_it_reads_back_the_same(site, tmp_path, caplog):
    assert load_roadmap(site.file) == site.first
    (tmp_path / "elsewhere").mkdir()
    save_roadmap(load_roadmap(site.file), tmp_path / "elsewhere" / "copy.yaml")
    assert load_roadmap(tmp_path / "elsewhere" / "copy.yaml") == site.first
    assert "map: '../map.yaml'" in (tmp_path / "elsewhere" / "copy.yaml").read_text()
    assert not caplog.text


def test_without_its_map_it_opens_whole_with_a_warning(site, caplog):
    site.map.unlink()
    assert load_roadmap(site.file) == site.first
    assert "names 'map.yaml', which is not there" in caplog.text


@pytest.mark.parametrize("is_given", [True, False])
def test_a_room_that_is_walled_up_is_named(site, is_given, tmp_path):
    path = save_map(tmp_path / "new.yaml" if is_given else site.map, building(WALLED_UP))
    options = {"occupancy_map": path} if is_given else {}
    with pytest.raises(RoadmapError, match="the map has no way to 'room'"):
        load_roadmap(site.file, **options)
    assert len(load_roadmap(site.file, largest_component=True, **options).waypoints) == 2


def test_a_new_shelf_lengthens_the_way_until_it_is_gone(site, caplog):
    save_map(site.map, building(SHELF))
    roadmap = load_roadmap(site.file)
    assert roadmap.edges[0].time == pytest.approx(WAY_ROUND / 0.6, rel=0.05)
    assert roadmap.waypoints == site.first.waypoints
    save_roadmap(roadmap, site.file)
    save_map(site.map, building())
    assert load_roadmap(site.file).edges == site.first.edges
    assert not caplog.text


def test_a_keep_out_zone_is_followed_and_remembered(site, tmp_path):
    mask = np.full_like(building(), WHITE)
    mask[SHELF] = BLACK
    zones = save_map(tmp_path / "zones.yaml", mask)
    save_roadmap(load_roadmap(site.file, keep_out=zones), site.file)
    assert site.edge().time == pytest.approx(WAY_ROUND / 0.6, rel=0.07)


def test_a_moved_waypoint_is_followed(site):
    site.edit("x: 1, y: 1,", "x: 3, y: 4,")
    assert site.edge().time == pytest.approx(5 / 0.6, abs=1e-3)


@pytest.mark.parametrize("how", ["flag", "file", "no map"])
def test_twice_the_speed_halves_the_times(site, how):
    if how == "file":
        site.edit("speed: 0.6", "speed: 1.2")
    elif how == "no map":
        site.map.unlink()
    edges = load_roadmap(site.file, speed=None if how == "file" else 1.2).edges
    halves = [edge.time / 2 for edge in site.first.edges]
    assert [edge.time for edge in edges] == pytest.approx(halves, abs=1e-3)


def test_the_robots_radius_is_remembered(site):
    site.edit("robot_radius: 0.22", "robot_radius: 0.6")
    with pytest.raises(RoadmapError, match=r"no way to 'room' for a robot of radius 0\.6 m"):
        site.edge()
    assert load_roadmap(site.file, robot_radius=0.22) == site.first


@pytest.mark.parametrize("how", ["typed", "calibrated"])
def test_a_time_of_the_users_own_is_kept_with_a_warning_if_it_cannot_be(site, how, caplog):
    if how == "typed":
        site.edit("to: middle, time: 10", "to: middle, time: 11")
    else:
        edges = [replace(e, time=11) if e.time == 10 else e for e in site.first.edges]
        save_roadmap(replace(site.first, edges=edges), site.file)
    assert (site.edge(speed=1.2).time, caplog.text) == (11, "")
    save_map(site.map, building(SHELF))
    assert site.edge().time == 11
    assert re.search("cannot be as quick.*'middle' - 'west', 11 s for 10", caplog.text)


def test_a_path_of_the_users_own_is_kept_and_its_time_follows(site):
    save_map(site.map, building(SHELF))
    save_roadmap(load_roadmap(site.file), site.file)
    site.edit(r"(to: middle, .*path: )\[\[.*\]\]", r"\1[[1, 5.7], [7, 5.7]]")
    assert site.edge().path == ((1, 5.7), (7, 5.7))
    assert site.edge().time == pytest.approx(15.4 / 0.6, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ("shelf", "cannot be as quick"),
        ("door", "the map has no way for 'middle - room'"),
        ("waypoint", "cannot be as quick"),
        ("speed", "the speed changes nothing"),
    ],
)
def test_a_file_of_an_earlier_release_gets_a_warning_and_one_flag(site, change, warning, caplog):
    site.make_old()
    options = {"occupancy_map": site.map, "speed": 1.2 if change == "speed" else None}
    assert (site.edge(occupancy_map=site.map).time, caplog.text) == (10, "")
    save_map(site.map, building(*{"shelf": [SHELF], "door": [WALLED_UP]}.get(change, [])))
    if change == "waypoint":
        site.edit("x: 7, y: 1,", "x: 8.5, y: 5.5,")
    assert site.edge(**options).time == 10
    assert re.search(f"{warning}.*--remeasure", caplog.text)
    afresh = site.edge(**options, remeasure=True, largest_component=True).time
    metres = {"shelf": WAY_ROUND, "waypoint": math.hypot(7.5, 4.5)}.get(change, 6)
    assert afresh == pytest.approx(metres / (options["speed"] or 0.5), rel=0.05)


def test_another_programs_map_key_is_still_only_ignored(write, caplog):
    text = "map: office\nrobot_radius: wide\nwaypoints: [{x: 0, y: 0}, {x: 3, y: 0}]"
    assert len(load_roadmap(write(text)).waypoints) == 2
    assert "ignoring the file's 'map', 'robot_radius'" in caplog.text


def test_the_stored_roadmap_opens_whole_and_follows_its_speed(caplog):
    stored = STORED / "roadmap-derived" / "site.yaml"
    typed = [float(time) for time in re.findall(r"to: \w+, time: ([\d.]+)", stored.read_text())]
    assert {edge.time for edge in load_roadmap(stored).edges} == set(typed)
    quicker = sorted({edge.time for edge in load_roadmap(stored, speed=1.2).edges})
    assert quicker == pytest.approx(sorted([typed[0] / 2, typed[1]]), abs=1e-3)
    assert not caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pixels", "origin", "warning"),
    [
        (building(), (0, 0), None),
        (building(), (2, 0), "there is no open floor at 'west'"),
        (building(SHELF), (0, 0), "it blocks 'middle - west'"),
    ],
    ids=["the same", "a moved origin", "a new shelf"],
)
def test_a_policy_that_is_drawn_on_a_changed_map_gets_a_warning(
    site, pixels, origin, warning, tmp_path, capsys
):
    save_policy(random_walk(site.first), tmp_path / "p.json")
    save_map(site.map, pixels, origin=origin)
    words = ["plot", tmp_path / "p.json", "--map", site.map, "-o", tmp_path / "p.png"]
    assert main(list(map(str, words))) == 0
    said = capsys.readouterr().err
    assert warning in said if warning else not said
