"""Edges for bare waypoints: on a map, and without one."""

import math

import numpy as np
import pytest
from PIL import Image

from rte_patrol import limits
from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.maps import free_space


@pytest.fixture
def on_map(write, tmp_path):
    """Reads waypoints on a floor of 10 by 6 m, with a wall at x = 5 and a door of 1 m above."""

    def read(points, *, origin="0, 0, 0", negate=0, **options):
        pixels = np.full((120, 200), 254, np.uint8)
        pixels[20:, 99:101] = 0
        pixels[-10:, :10] = 205
        Image.fromarray(255 - pixels if negate else pixels).save(tmp_path / "floor.pgm")
        text = f"image: floor.pgm\nresolution: 0.05\norigin: [{origin}]\nnegate: {negate}\n"
        floor = write(text + "occupied_thresh: 0.65\nfree_thresh: 0.196\n", "floor.yaml")
        roadmap = load_roadmap(write(points), occupancy_map=floor, speed=1, **options)
        return {edge.source + edge.target: edge.time for edge in roadmap.edges}

    return read


def round_the_wall(radius):
    """The length from (2, 1) to (8, 1): tangents and arcs about the wall's two top corners."""
    corner = math.hypot(2.95, 4)
    slope = math.atan2(4, 2.95) + math.asin(radius / corner)
    return 2 * (math.sqrt(corner**2 - radius**2) + radius * slope) + 0.1


@pytest.mark.parametrize("radius", [0, 0.2, 0.4])
def test_travel_goes_round_walls_at_the_robots_radius(on_map, radius):
    times = on_map("a,2,1\nb,8,1\n", robot_radius=radius)
    assert times["ab"] == times["ba"] == pytest.approx(round_the_wall(radius), rel=0.015)


def test_merged_cells_do_not_leak_through_the_wall(on_map, monkeypatch):
    monkeypatch.setattr(free_space, "_PLENTY", 10)
    times = on_map("a,2,1\nb,8,1\n", robot_radius=0.4)
    assert times["ab"] == pytest.approx(round_the_wall(0.4), rel=0.04)


def test_the_origin_and_negate_count(on_map):
    moved = on_map("a,12,21\nb,18,21\n", origin="10, 20, 0", negate=1)
    assert moved["ab"] == pytest.approx(on_map("a,2,1\nb,8,1\n")["ab"], rel=0.01)


def test_edges_that_only_pass_by_a_waypoint_are_dropped(on_map):
    times = on_map("a,2,1\nb,8,1\nd,5,5.5\ne,1,4\n")
    assert times.keys() == {"ad", "da", "bd", "db", "ae", "ea", "de", "ed"}
    assert times["ae"] == pytest.approx(math.hypot(1, 3), abs=0.001)


def test_a_files_own_edges_are_measured_on_the_map(on_map):
    text = "waypoints: [{name: a, x: 2, y: 1}, {name: b, x: 8, y: 1}, {name: c, x: 9, y: 1}]\n"
    times = on_map(text + "edges: [{from: a, to: b}, {from: b, to: c, time: 7}]", robot_radius=0.2)
    assert (times["ab"], times["bc"]) == pytest.approx((round_the_wall(0.2), 7), rel=0.015)


def test_misplaced_waypoints_are_named(on_map):
    message = "waypoints outside the map: 'c'; in unmapped space: 'd'. .* fits for 'd' is x"
    with pytest.raises(RoadmapError, match=message):
        on_map("a,2,1\nb,5,1\nc,-1,1\nd,0.2,0.2\n")


def test_a_waypoint_beside_a_wall_is_reached_from_its_own_side(on_map, caplog):
    assert on_map("a,4.9,1\nb,5.1,1\n")["ab"] > 8
    assert "closer to a wall" in caplog.text


def test_a_door_that_is_too_narrow_cuts_waypoints_off(on_map):
    points = "a,2,2\nb,8,1\nc,2,4\n"
    with pytest.raises(RoadmapError, match=r"no way to 'b' for a robot of radius 0\.6"):
        on_map(points, robot_radius=0.6)
    assert on_map(points, robot_radius=0.6, largest_component=True).keys() == {"ac", "ca"}


def test_a_map_past_the_pixel_limit_is_refused(on_map, monkeypatch):
    monkeypatch.setattr(limits, "MAP_PIXELS", 1000)
    with pytest.raises(RoadmapError, match=r"floor\.pgm: .*1,000 pixels"):
        on_map("a,2,1\nb,8,1\n")


def test_straight_lines_join_neighbours_and_far_clusters(write):
    row = load_roadmap(write("".join(f"{x},0\n" for x in range(40))))
    assert len(row.edges) == 2 * 39
    points = np.random.default_rng(0).normal(size=(60, 2)) + np.repeat([0, 500, -900], 20)[:, None]
    clusters = load_roadmap(write("".join(f"{x},{y}\n" for x, y in points)))
    assert len(clusters.waypoints) == 60
