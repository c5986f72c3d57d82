"""Maps as people really have them: which floor is patrolled, and what is said of the rest."""

import math
import re
import shutil
from itertools import pairwise

import numpy as np
import pytest

from rte_patrol import limits
from rte_patrol.cli import main
from rte_patrol.errors import RoadmapError, listing
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.maps import free_space
from support import ROOT
from support.floor_plans import BLACK, GREY, WHITE, Picture, hall, lines_of, places, save_map

MAPS = ROOT / "test" / "data" / "maps"


def proposed(name, **options):
    return load_roadmap(MAPS / f"{name}.yaml", sight=5, **options)


def are_in_the_two_rooms(roadmap):
    return [-2 < x < 8 and -2 < y < 3 for x, y in places(roadmap)] == [True, True]


def named_parts(caplog):
    """Return the square metres, the place and the cause of each part that a warning names."""
    found = re.findall(r"  ([\d,]+) m² around x (\S+), y (\S+): (.*)", caplog.text)
    return [(int(area), (float(x), float(y)), cause) for area, x, y, cause in found]


def drawing(rooms, paper):
    return np.pad(hall(*rooms), 20 * paper, constant_values=WHITE)


@pytest.mark.parametrize("name", ["white_outside", "grey_in_wall", "two_rooms"])
def test_the_rooms_are_patrolled_and_nothing_outside_their_walls(name, caplog):
    caplog.set_level("INFO")
    assert are_in_the_two_rooms(proposed(name))
    assert "of the 50 m²" in caplog.text
    assert "WARNING" not in caplog.text


def test_a_sound_map_keeps_the_waypoints_of_earlier_releases():
    assert [waypoint.name for waypoint in proposed("two_rooms").waypoints] == ["x-1_y0", "x4_y0"]


@pytest.mark.parametrize("how", ["text", "pair", "in the map's file", "in a roadmap", "a dock"])
def test_the_user_can_name_the_floor(how, tmp_path, write):
    path = save_map(tmp_path / "two.yaml", np.hstack([hall(8, 3), hall(3, 3)]))
    inside = {"text": "10, 1.5", "pair": (10, 1.5)}.get(how)
    if how == "in the map's file":
        path.write_text(path.read_text() + "inside: [10, 1.5]\n")
    elif how == "in a roadmap":
        path = write("map: two.yaml\ninside: [10, 1.5]")
    elif how == "a dock":
        path = write("map: two.yaml\nwaypoints: [{name: dock, x: 10, y: 1.5, priority: 0}]")
    roadmap = load_roadmap(path, sight=2, inside=inside)
    assert min(places(roadmap))[0] > 8.2
    assert ("dock" in [waypoint.name for waypoint in roadmap.waypoints]) == (how == "a dock")


@pytest.mark.parametrize(
    ("inside", "message"),
    [
        ("4.05,2", "where a robot of radius 0.22 m does not fit"),
        ("400,2", "does not fit"),
        ("1", "must be an x and a y"),
        ("nan,1", "must be an x and a y"),
    ],
)
def test_a_point_that_is_on_no_floor_is_refused(inside, message):
    with pytest.raises(RoadmapError, match=message):
        proposed("two_rooms", inside=inside)


def test_the_maps_origin_decides_between_two_areas_of_about_one_size(tmp_path, caplog):
    for width, is_chosen in ((5, True), (3, False)):
        path = save_map(
            tmp_path / "two.yaml", np.hstack([hall(width, 3), hall(8, 3)]), origin=(-1, -1)
        )
        assert (max(places(load_roadmap(path, sight=3)))[0] < width - 1) == is_chosen
        assert ("the map's (0, 0)" in caplog.text) != is_chosen


@pytest.mark.slow
@pytest.mark.parametrize("has_open_door", [False, True])
def test_a_building_on_much_white_paper_is_chosen_with_a_doubt(has_open_door, tmp_path, caplog):
    pixels = drawing((10, 6), paper=6)
    pixels[118:124, 200:224] = WHITE if has_open_door else pixels[118:124, 200:224]
    roadmap = load_roadmap(save_map(tmp_path / "plan.yaml", pixels), sight=4)
    assert all(6 < x < 16.2 and 6 < y < 12.2 for x, y in places(roadmap))
    assert re.search("the building is taken for the site.*--inside", caplog.text)


@pytest.mark.slow
def test_floor_that_runs_to_the_edge_of_the_image_gets_a_warning(caplog):
    assert not any(
        -2 < x < 8 and -2 < y < 3 for x, y in places(proposed("grey_in_wall", inside="-4,0"))
    )
    assert "runs to the edge of the image with no wall" in caplog.text
    ((area, _, cause),) = named_parts(caplog)
    assert (area, cause.partition(" has an unmapped piece")[0][:13]) == (50, "the wall at x")


def test_rays_through_glass_get_no_waypoint_and_are_named(caplog):
    assert are_in_the_two_rooms(proposed("ray_fan"))
    ((_, (_, y), cause),) = named_parts(caplog)
    assert y > 3
    assert "only unmapped space borders it" in cause


def test_a_waypoint_in_a_room_that_was_mapped_only_through_its_door_is_named(tmp_path, caplog):
    pixels = np.pad(hall(8, 4), ((90, 2), (2, 2)), constant_values=GREY)
    for row in range(10, 92):
        half = 9 + (92 - row) // 4
        pixels[row, 84 - half : 84 + half] = WHITE
    pixels[8:10, 50:118] = BLACK
    roadmap = load_roadmap(save_map(tmp_path / "wedge.yaml", pixels), sight=3)
    beyond = [waypoint.name for waypoint in roadmap.waypoints if waypoint.y > 4.4]
    assert f"most of the view from {listing(beyond)} ends in unmapped space" in caplog.text


@pytest.mark.parametrize(("shade", "is_wall"), [(150, True), (GREY, False)])
def test_faint_walls_count_and_a_map_with_none_gets_a_warning(shade, is_wall, tmp_path, caplog):
    pixels = np.pad(np.where(hall(16, 2) == BLACK, shade, WHITE), 20, constant_values=GREY)
    assert len(load_roadmap(save_map(tmp_path / "corridor.yaml", pixels), sight=4).waypoints) > 1
    assert ("bordered by unmapped space, and not by walls" in caplog.text) != is_wall


@pytest.mark.slow
def test_a_shut_room_is_named_however_large_the_rest_is(caplog):
    proposed("shut_room")
    ((area, (x, y), cause),) = named_parts(caplog)
    assert (area, cause) == (35, "a wall or a shut door closes it off")
    assert 10 < x < 17
    assert 20 < y < 25


@pytest.mark.slow
def test_a_room_off_a_large_hall_is_seen(caplog):
    picture, spots = Picture(MAPS / "unseen_room.yaml"), np.array(places(proposed("unseen_room")))
    room = [(x, y) for x in np.arange(10.25, 14, 0.5) for y in np.arange(20.4, 23.5, 0.5)]
    assert np.mean([picture.is_seen(np.array(point), spots, 5) for point in room]) > 0.6
    assert not caplog.text


def test_a_floor_on_which_the_robot_fits_almost_nowhere_is_refused():
    with pytest.raises(RoadmapError, match="fits on almost none of the mapped floor"):
        proposed("patchy")


@pytest.mark.slow
def test_no_waypoint_and_no_path_is_under_a_table():
    picture, roadmap = Picture(MAPS / "tables.yaml"), proposed("tables")
    legs = picture.origin + picture.resolution * (np.argwhere(~picture.free)[:, ::-1] + 0.5)
    legs = legs[((legs > 0.5) & (legs < (19.5, 11.5))).all(axis=1)]
    rows = np.unique(legs[:, 1]).reshape(4, -1)  # of tables, each with its legs' y
    points = [p for line in lines_of(roadmap) for leg in pairwise(line) for p in np.linspace(*leg)]
    for x, y in points:
        is_in_a_row = any(row.min() - 0.2 < y < row.max() + 0.2 for row in rows)
        assert not (is_in_a_row and legs[:, 0].min() < x < legs[:, 0].max())
    assert picture.share_seen(places(roadmap), 5, samples=400) > 0.9


def test_no_waypoint_is_where_the_robot_has_no_margin(caplog):
    caplog.set_level("INFO")
    picture, spots = Picture(MAPS / "slot.yaml"), places(proposed("slot"))
    assert picture.clearance[picture.cells(spots)].min() > 0.22 + 0.1
    assert "the robot has no margin at" in named_parts(caplog)[0][2]


@pytest.mark.parametrize("has_a_door", [True, False])
@pytest.mark.parametrize("guess", ["no margin", "an opened speck"])
def test_a_path_takes_a_guess_only_if_there_is_no_other_way(guess, has_a_door, tmp_path, write):
    pixels = hall(8, 8)
    pixels[:, 80:82] = BLACK
    pixels[20 : 29 if guess == "no margin" else 32, 80:82] = WHITE
    pixels[25:27, 80:82] = WHITE if guess == "no margin" else GREY
    pixels[130:150, 80:82] = WHITE if has_a_door else BLACK
    path = save_map(tmp_path / "hall.yaml", pixels)
    edge = load_roadmap(write("x,y\n2,7\n6,7", "points.csv"), occupancy_map=path).edges[0]
    assert (edge.time * 0.5 > 10) == has_a_door


def test_specks_that_block_a_door_are_named_with_their_place(caplog):
    proposed("dots_in_door")
    ((area, _, cause),) = named_parts(caplog)
    place = map(float, re.match(r"specks block the way at x (\S+), y ([\d.]+)", cause).groups())
    assert area == 54
    assert math.dist(list(place), (9, 5)) < 0.3


@pytest.mark.parametrize(
    ("width", "shade", "cause"),
    [
        (7, WHITE, "the way in at {} is too narrow for a robot of radius 0.22 m"),
        (20, GREY, "the way in at {} is not mapped"),
        (20, None, "a keep-out zone blocks the way at {}"),
    ],
)
def test_the_true_cause_is_given_with_its_place(width, shade, cause, tmp_path, caplog):
    pixels, mask = hall(8, 4), np.full_like(hall(8, 4), WHITE)
    pixels[:, 110:114] = mask[:, 110:114] = BLACK
    pixels[32 : 32 + width, 110:114] = shade or WHITE
    zones = None if shade else save_map(tmp_path / "zones.yaml", mask)
    load_roadmap(save_map(tmp_path / "hall.yaml", pixels), sight=3, keep_out=zones)
    ((area, _, said),) = named_parts(caplog)
    place = re.fullmatch(cause.format(r"x (\S+), y (\S+)"), said).groups()
    assert area == 10
    assert math.dist(list(map(float, place)), (5.6, 2.2)) < 0.5


def test_a_vast_open_image_is_refused_before_it_is_searched(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FREE_CELLS", 50_000)
    monkeypatch.setattr(free_space, "clear_of_walls", None)
    path = save_map(tmp_path / "open.yaml", np.full((800, 800), WHITE))
    with pytest.raises(RoadmapError, match=r"open\.yaml: the map's free space takes more than"):
        load_roadmap(path, sight=1e-3)


@pytest.mark.usefixtures("short_search")
def test_a_chosen_attack_is_rounded_and_said_to_be_no_verdict(tmp_path, capsys):
    line = ["plan", str(MAPS / "two_rooms.yaml"), "--sight", "5", "--objective", "guard"]
    for given, is_said in (([], True), (["--attack-duration", "30"], False)):
        assert main([*line, *given, "-o", str(tmp_path / "p.json")]) == 0
        guard = re.search(r"(?m)^guard .*attacks of \d+(\.\d)? s.*", capsys.readouterr().out)[0]
        assert ("chosen from the round" in guard) == is_said


def test_rows_of_poses_between_spaces_are_asked_for_a_header():
    with pytest.raises(RoadmapError, match="give it a header"):
        load_roadmap(MAPS / "poses.txt")


def test_the_cure_for_degrees_works_in_json(tmp_path, caplog):
    load_roadmap(path := shutil.copy(MAPS / "degrees.json", tmp_path / "degrees.json"))
    assert "yaw_deg" in caplog.text
    path.write_text(path.read_text().replace('"yaw"', '"yaw_deg"'))
    assert load_roadmap(path).waypoints[0].yaw == pytest.approx(-math.pi / 2)


def test_a_sequence_that_returns_to_its_start_counts_that_once(caplog):
    caplog.set_level("INFO")
    load_roadmap(MAPS / "sequence.yaml")
    assert "waypoints with a dwell: 3" in caplog.text
    assert "the repeat of 'home' on line 5" in caplog.text
