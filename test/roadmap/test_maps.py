"""Maps and keep-out masks mean what they mean to Nav2."""

import math
import shutil

import numpy as np
import pytest
from PIL import Image

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.site_map import SiteMap, draw_map
from rte_patrol.cli import main
from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.roadmap.maps import free_space
from rte_patrol.roadmap.maps.keep_out import overlay
from rte_patrol.roadmap.maps.occupancy import FREE, KEEP_OUT, OCCUPIED, UNKNOWN, load_map, load_mask
from support import ROOT

MAPS = ROOT / "test" / "data" / "maps"
ENDS = "a,2,1\nb,8,1\n"
OVER_THE_FENCE = 2 * math.hypot(2.9, 3) + 0.2


@pytest.fixture
def draw(write, tmp_path):
    """Saves pixels, with row 0 on top, and returns their YAML file."""

    def draw(pixels, name="map", dtype=np.uint8, **keys):
        Image.fromarray(np.array(pixels, dtype)).save(tmp_path / f"{name}.png")
        usual = {"resolution": 0.05, "origin": [0, 0, 0], "free_thresh": 0.196}
        keys = {"image": f"{name}.png", "occupied_thresh": 0.65} | usual | keys
        return write("".join(f"{key}: {value}\n" for key, value in keys.items()), f"{name}.yaml")

    return draw


@pytest.fixture
def floor(draw):
    """10 by 6 m, and empty."""
    return draw(np.full((120, 200), 254))


@pytest.fixture
def fence(draw):
    """A mask that is all zone, from (4.9, -4) to (5.1, 4)."""
    return draw(np.zeros((80, 2)), "fence", resolution=0.1, origin=[4.9, -4, 0])


def seconds(source, **options):
    return load_roadmap(source, **options).edges[0].time


@pytest.mark.parametrize(
    ("points", "site", "time", "warning"),
    [
        ("yard", "yard_0196", 28, ""),
        ("yard", "yard_025", 28, "free_thresh: 0.196"),
        ("hall", "hall_yaw_0", 11.314, ""),
        ("hall", "hall_yaw_0.2", 11.314, "yaw, 0.2, is ignored"),
        ("hall", "hall_yaw_1.57", 11.314, "yaw, 1.5708, is ignored"),
        ("yard", "rug_scale", 12, ""),
    ],
)
def test_maps_as_people_have_them(points, site, time, warning, caplog):
    assert seconds(MAPS / f"{points}.csv", occupancy_map=MAPS / f"{site}.yaml") == time
    warned = "".join(r.getMessage() for r in caplog.records if r.levelname == "WARNING")
    assert warning in warned if warning else not warned


@pytest.mark.parametrize(
    ("pixels", "keys", "cells", "warning"),
    [
        ([0, 89, 90, 205, 206], {}, "##??.", ""),
        ([255, 166, 165, 50, 49], {"negate": 1}, "##??.", ""),
        ([0, 205], {"free_thresh": 0.25}, "#.", ""),
        ([[205] * 3, [254] * 3], {"free_thresh": 0.25}, "?.", "free_thresh: 0.196"),
        ([0, 205 * 257, 65535], {"dtype": np.uint16, "free_thresh": 0.25}, "#?.", "0.196"),
        ([89, 90, 150, 255], {"mode": "scale"}, "#...", ""),
        ([1, 2], {"mode": "scale", "free_thresh": 0, "occupied_thresh": 1}, "#.", ""),
        ([205, 254], {"mode": "scale"}, "..", "open floor"),
        ([[150, 255], [150, 254], [0, 0]], {"mode": "scale"}, ".??", ""),
        ([[255, 255], [255, 254], [0, 255]], {}, ".?#", ""),
        ([0, 50, 99, 100, 101, 255], {"mode": "raw", "negate": 1}, "...#??", ""),
        ([[255, 0, 0], [0, 255, 0], [255, 255, 0]], {}, "#?.", ""),
        ([[0, 255, 0]], {"mode": "scale"}, ".", "on Humble: 1"),
        ([0, 255], {"free_thresh": 25, "occupied_thresh": 65}, "..", "fractions"),
    ],
)
def test_what_each_pixel_means(draw, pixels, keys, cells, warning, caplog):
    signs = {FREE: ".", UNKNOWN: "?", OCCUPIED: "#"}
    assert "".join(signs[cell] for cell in load_map(draw([pixels], **keys)).cells[0]) == cells
    assert warning in caplog.text if warning else not caplog.text


def test_only_full_cost_is_a_zone(draw):
    assert load_mask(draw([[0, 150, 205, 254]])).cells.tolist() == [[KEEP_OUT, FREE, FREE, FREE]]
    assert load_mask(draw([[99, 100, 255]], mode="raw")).cells.tolist() == [[FREE, KEEP_OUT, FREE]]


def test_travel_goes_round_walls_and_zones():
    files = {"occupancy_map": MAPS / "room.yaml", "keep_out": MAPS / "room_keepout.yaml"}
    assert seconds(MAPS / "yard.csv", **files) == 21.593


@pytest.mark.parametrize("resolution", [0.013, 0.05, 0.171])
def test_a_cell_is_closed_if_its_centre_is_in_a_zone(draw, floor, resolution):
    pixels = np.random.default_rng(0).choice([0, 254], (50, 70))
    mask = load_mask(draw(pixels, "mask", resolution=resolution, origin=[-0.3101, 0.4203, 1]))
    for (row, column), cell in np.ndenumerate(overlay(load_map(floor), mask).cells):
        x = math.floor(((column + 0.5) * 0.05 + 0.3101) / resolution)
        y = math.floor(((row + 0.5) * 0.05 - 0.4203) / resolution)
        assert (cell == KEEP_OUT) == (0 <= x < 70 and 0 <= y < 50 and pixels[49 - y, x] == 0)


@pytest.mark.parametrize("mapped", [True, False])
def test_zones_count_with_or_without_a_map(write, floor, fence, mapped, caplog):
    time = seconds(write(ENDS), occupancy_map=floor if mapped else None, keep_out=fence, speed=1)
    assert time == pytest.approx(OVER_THE_FENCE, rel=0.02)
    assert ("through any walls" in caplog.text) != mapped


def test_open_ground_reaches_waypoints_far_from_the_mask(write, fence, monkeypatch):
    monkeypatch.setattr("rte_patrol.limits.FREE_CELLS", 20_000)
    far = write("a,-3000,100\nb,1000,3100\n")
    assert seconds(far, keep_out=fence, speed=1) == pytest.approx(5000, rel=0.001)


@pytest.mark.parametrize("plenty", [10, 10**6])
def test_nothing_slips_through_a_thin_slanting_zone(write, draw, floor, monkeypatch, plenty):
    monkeypatch.setattr(free_space, "_PLENTY", plenty)
    line = draw(254 - 254 * np.eye(80)[::-1], "line")  # from (0, 0) to (4, 4)
    for a, b in np.random.default_rng(0).uniform(1, 2, (4, 2)):
        ends = write(f"a,{a},{a + 0.07}\nb,{b + 0.07},{b}\n")
        time = seconds(ends, occupancy_map=floor, keep_out=line, speed=1)
        assert time == pytest.approx((8 - a - b) * math.sqrt(2), rel=0.08)


def test_a_lane_between_zones_need_only_hold_the_robots_centre(write, draw, floor):
    pixels = np.zeros((120, 200))
    pixels[98:102] = 254
    assert seconds(write(ENDS), occupancy_map=floor, keep_out=draw(pixels, "lane"), speed=1) == 6


def test_waypoints_in_or_behind_a_zone_are_named(write, draw, floor, fence):
    for site in (floor, None):
        with pytest.raises(RoadmapError, match=r"inside a keep-out zone: 'c'\."):
            load_roadmap(write(ENDS + "c,5,2\n"), occupancy_map=site, keep_out=fence)
    across = draw(np.zeros((120, 1)), "across", origin=[5, 0, 0])
    with pytest.raises(RoadmapError, match="keep-out zones leave no way to 'b'"):
        load_roadmap(write(ENDS + "c,1,2\n"), occupancy_map=floor, keep_out=across)
    with pytest.raises(RoadmapError, match="no x and y for 'a', 'b'"):
        load_roadmap(write("waypoints: [a, b]\nedges: [{from: a, to: b, time: 1}]"), keep_out=fence)


def test_own_edges_are_measured_and_own_times_are_kept(write, fence, caplog):
    text = "waypoints: [{name: a, x: 2, y: 1}, {name: b, x: 8, y: 1}, {name: c, x: 9, y: 1}]\n"
    text += "edges: [{from: a, to: b}, {from: b, to: c, time: 3}, {from: a, to: c, time: 7}]"
    roadmap = load_roadmap(write(text), keep_out=fence, speed=1)
    times = {edge.source + edge.target: edge.time for edge in roadmap.edges}
    assert (times["ab"], times["ac"]) == pytest.approx((OVER_THE_FENCE, 7), rel=0.02)
    assert "between the ends of 'a - c', but" in caplog.text


def test_an_edge_whose_path_goes_round_a_zone_gets_no_warning(write, floor, fence, caplog):
    text = "waypoints: [{name: a, x: 2, y: 1}, {name: b, x: 8, y: 1}]\nedges: [{from: a, to: b}]"
    path, maps = write(text), {"occupancy_map": floor, "keep_out": fence}
    save_roadmap(load_roadmap(path, **maps), path)
    assert load_roadmap(path, **maps).edges[0].path
    assert "between the ends" not in caplog.text
    assert "measured afresh" not in caplog.text
    load_roadmap(write(text.replace("to: b", "to: b, time: 12, path: [[3, 2]]")), **maps)
    assert "between the ends" in caplog.text
    assert "measured afresh" in caplog.text


def test_zones_without_effect_get_a_warning(draw, floor, caplog):
    overlay(load_map(floor), load_mask(draw([[0]], "far", origin=[50, 0, 0])))
    assert "closes nothing" in caplog.text
    pixels = np.full((20, 20), 254)
    pixels[:, :5] = pixels[:, 10] = 0
    overlay(load_map(floor), load_mask(draw(pixels, "fine", resolution=0.01)))
    assert "between the map's cells, here as in Nav2: 1" in caplog.text


def test_a_map_is_drawn_where_it_is_read(draw):
    axes = style.figure(2, 2).subplots()
    path = draw([[0, 254], [205, 254]], resolution=2, origin=[1, 3, 0.7])
    draw_map(axes, SiteMap(load_map(path)))
    (image,) = axes.images
    assert (list(image.get_extent()), image.origin) == ([1, 5, 3, 7], "lower")
    assert image.get_transform() == axes.transData
    assert image.get_array()[..., 0].tolist() == [[228, 255], [130, 255]]


@pytest.mark.parametrize("target", ["room_keepout.yaml", "room_keepout.pgm", "room.pgm"])
def test_masks_and_images_are_never_overwritten(tmp_path, monkeypatch, capsys, target):
    monkeypatch.chdir(shutil.copytree(MAPS, tmp_path / "maps"))
    command = "convert yard.csv --map room.yaml --keep-out room_keepout.yaml --force -o"
    assert main([*command.split(), target]) == 2
    assert "also the input" in capsys.readouterr().err


def test_a_figure_does_not_replace_its_map(office_file, floor, capsys):
    image = str(floor.with_suffix(".png"))
    assert main(["plot", str(office_file), "--map", str(floor), "-o", image]) == 2
    assert "also the input" in capsys.readouterr().err
