"""Waypoints for a map alone."""

from itertools import pairwise

import numpy as np
import pytest

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.site_map import SiteMap, draw_map
from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.roadmap.maps.floor import unseen_floor
from rte_patrol.roadmap.maps.occupancy import load_map
from rte_patrol.roadmap.sight import in_sight
from support import ROOT
from support.floor_plans import (
    BLACK,
    GREY,
    WHITE,
    Picture,
    hall,
    lines_of,
    places,
    save_map,
    slam_map,
)


@pytest.mark.parametrize(("seed", "sight"), [(11, 5), (12, 3), (13, 12)])
@pytest.mark.slow
def test_they_see_the_floor_of_a_ragged_map_and_the_robot_fits(seed, sight, tmp_path):
    path = slam_map(tmp_path, seed, 22, 14)
    roadmap, picture = load_roadmap(path, sight=sight, robot_radius=0.3), Picture(path)
    assert picture.share_seen(places(roadmap), sight, 0.3, samples=800) >= 0.95
    assert in_sight(roadmap) == {}
    assert picture.clearance[picture.cells(places(roadmap))].min() >= 0.3
    for line in lines_of(roadmap):
        for ends in pairwise(line):
            assert picture.clearance[picture.along(*ends)].min() > 0.15


@pytest.mark.slow
def test_a_public_map(public):
    path = public("example.yaml")
    assert Picture(path).share_seen(places(load_roadmap(path, sight=6)), 6, samples=800) >= 0.95


@pytest.mark.slow
def test_they_are_few_and_the_same_each_time(tmp_path):
    """One disc of 5 m covers 8 m of this hall's whole width, so two are too few."""
    path = save_map(tmp_path / "hall.yaml", hall(24))
    roadmap = load_roadmap(path, sight=5)
    assert len(roadmap.waypoints) == 3
    assert load_roadmap(path, sight=5) == roadmap
    save_roadmap(roadmap, tmp_path / "site.yaml")
    assert load_roadmap(tmp_path / "site.yaml") == roadmap
    for waypoint in roadmap.waypoints:
        assert waypoint.name == f"x{waypoint.x:.0f}_y{waypoint.y:.0f}"


@pytest.mark.slow
def test_specks_add_no_waypoint(tmp_path):
    pixels, rng = hall(24), np.random.default_rng(0)
    for shade, share in ((BLACK, 5e-4), (GREY, 2e-3)):
        pixels[(pixels == WHITE) & (rng.random(pixels.shape) < share)] = shade
    assert len(load_roadmap(save_map(tmp_path / "hall.yaml", pixels), sight=5).waypoints) == 3


def test_a_zone_gets_no_waypoint_and_hides_nothing(tmp_path):
    mask = np.full_like(hall(), WHITE)
    mask[:90, 150:250] = BLACK
    path, zones = save_map(tmp_path / "hall.yaml", hall()), save_map(tmp_path / "zone.yaml", mask)
    roadmap = load_roadmap(path, sight=4, keep_out=zones)
    assert Picture(zones).free[Picture(zones).cells(places(roadmap))].all()
    assert roadmap.walls == ()


@pytest.mark.parametrize(("radius", "is_entered"), [(0.2, True), (0.4, False)])
@pytest.mark.slow
def test_a_room_behind_a_narrow_door_is_left_out_with_a_warning(
    radius, is_entered, tmp_path, caplog
):
    pixels = hall()
    pixels[:55, 300:303] = pixels[69:, 300:303] = BLACK
    roadmap = load_roadmap(save_map(tmp_path / "hall.yaml", pixels), sight=3, robot_radius=radius)
    assert any(x > 15.2 for x, _ in places(roadmap)) == is_entered
    assert ("cannot get there" in caplog.text) != is_entered


def test_the_white_paper_around_a_drawing_is_no_floor(tmp_path, caplog):
    pixels = np.pad(hall(10), 50, constant_values=WHITE)
    roadmap = load_roadmap(save_map(tmp_path / "drawing.yaml", pixels), sight=3)
    assert all(2.5 < x < 12.7 and 2.5 < y < 8.7 for x, y in places(roadmap))
    assert "cannot get there" not in caplog.text


@pytest.mark.slow
def test_a_yard_is_patrolled_and_not_its_closed_shed(tmp_path):
    pixels = np.pad(hall(6, 6), 140, constant_values=WHITE)
    roadmap = load_roadmap(save_map(tmp_path / "yard.yaml", pixels), sight=6)
    assert not any(7 < x < 13.2 and 7 < y < 13.2 for x, y in places(roadmap))


def test_a_room_that_one_place_sees_still_gets_a_patrol(tmp_path):
    assert len(load_roadmap(save_map(tmp_path / "room.yaml", hall(4, 4)), sight=50).waypoints) == 2


@pytest.mark.slow
def test_each_of_two_that_are_one_place_sees_all_of_the_floor():
    """Otherwise a visit to the end of one corridor would count as one to the other."""
    path = ROOT / "test" / "data" / "sites" / "cross.yaml"
    shares = [Picture(path).share_seen([at], 30) for at in places(load_roadmap(path, sight=30))]
    assert len(shares) == 2
    assert min(shares) >= 0.95


def test_a_passage_that_the_robot_fits_nowhere_in_is_named_and_drawn(tmp_path, caplog):
    pixels = hall(20, 4)
    pixels[:32, 102:] = pixels[52:, 102:] = BLACK  # leaves 15 m by 1 m; it covers the mouth
    path = save_map(tmp_path / "hall.yaml", pixels)
    roadmap = load_roadmap(path, sight=2, robot_radius=0.6)
    assert "15 m² of open floor get no waypoints" in caplog.text
    grid = load_map(path)
    with style.styled():
        axes = style.figure(4, 4).subplots()
        shown = draw_map(axes, SiteMap(grid, unseen_floor(grid, roadmap.waypoints, 2, 0.6)))
    assert "out of the robot's reach: 15 m²" in axes.get_legend_handles_labels()[1]
    assert np.ptp(shown, axis=0) == pytest.approx([20, 4], abs=0.2)


@pytest.mark.slow
def test_a_waypoint_that_is_added_without_the_map_gets_a_warning(tmp_path, caplog):
    path, site = save_map(tmp_path / "hall.yaml", hall()), tmp_path / "site.yaml"
    save_roadmap(roadmap := load_roadmap(path, sight=5), site)
    text = site.read_text().replace("waypoints:", "waypoints:\n  - {name: dock, x: 3, y: 2}")
    edge = f"  - {{from: dock, to: {roadmap.waypoints[0].name}}}"
    site.write_text(text.replace("edges:", f"edges:\n{edge}"))
    load_roadmap(site, occupancy_map=path)
    assert "no walls are known" not in caplog.text
    path.unlink()
    load_roadmap(site)
    assert "no walls are known around 'dock'" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "say how far the robot sees, as with --sight 5"),
        ({"sight": 0}, "say how far the robot sees"),
        ({"sight": 0.05}, "more than 2,000 waypoints"),
        ({"sight": 1e-300}, "more than 2,000 waypoints"),
        ({"sight": 5, "robot_radius": 4}, "fits nowhere"),
        ({"sight": 5, "join": "loop"}, "Leave --join out"),
        ({"sight": 5, "occupancy_map": "other.yaml"}, "Leave --map out"),
    ],
)
def test_refusals(options, message, tmp_path):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(save_map(tmp_path / "hall.yaml", hall()), **options)


@pytest.mark.parametrize(("corner", "is_kept"), [("[5, 5]", True), ("[10, 6.15]", False)])
def test_a_given_path_is_kept_unless_the_map_blocks_it(corner, is_kept, write, tmp_path, caplog):
    text = "waypoints: [{name: a, x: 2, y: 1}, {name: b, x: 8, y: 1}]\n"
    site = write(text + f"edges: [{{from: a, to: b, path: [{corner}]}}]")
    edge = load_roadmap(site, occupancy_map=save_map(tmp_path / "hall.yaml", hall())).edges[0]
    assert (edge.path, edge.time) == ((((5, 5),), 20) if is_kept else ((), 12))
    assert ("measured afresh" in caplog.text) != is_kept


@pytest.mark.parametrize("wall", ["straight", "diagonal", "dotted"])
def test_a_thin_wall_blocks_sight(wall, write, tmp_path):
    pixels, rows = hall(6, 6), np.arange(2, 95)
    rows = rows[::2] if wall == "dotted" else rows
    pixels[rows, rows + 10 if wall == "diagonal" else 62] = BLACK
    points = write("name,x,y\nwest,2.7,3.55\neast,3.55,3.65\nopen,3,0.6\n", "points.csv")
    roadmap = load_roadmap(points, occupancy_map=save_map(tmp_path / "hall.yaml", pixels))
    assert ("east", "west") in roadmap.walls
    assert ("open", "west") not in roadmap.walls
