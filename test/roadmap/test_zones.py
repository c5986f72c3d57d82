"""A site as a map with zones: how it is read, and what the camera sees of it."""

import math
from itertools import pairwise

import numpy as np
import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap, save_roadmap
from rte_patrol.roadmap.guarded_floor import ELSEWHERE, NO_FLOOR
from rte_patrol.roadmap.targets import site_targets
from rte_patrol.roadmap.zones import Zone
from support.floor_plans import BLACK, WHITE, Picture, lines_of, save_map, slam_map
from support.zoned_site import STORED, box, site_file

VAULT = {"name": "vault", "polygon": box(0, 4, 6, 10)}


def samples_of(floor):
    """Return the place of each sample, and its patch."""
    numbers = floor.samples.cells()
    places = floor.samples.positions(np.argwhere(numbers != NO_FLOOR))
    return places, [floor.patches[number] for number in numbers[numbers != NO_FLOOR]]


def is_in_view(picture, line, point, sight, degrees):
    for start, end in pairwise(np.array(line)):
        ahead = (end - start) / math.dist(start, end)
        for here in np.linspace(start, end, 2 + int(math.dist(start, end) / 0.1)):
            apart = math.dist(here, point)
            is_ahead = (point - here) @ ahead >= math.cos(math.radians(degrees / 2)) * apart - 1e-9
            if apart <= sight and is_ahead and picture.free[picture.along(here, point)].all():
                return True
    return False


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"zones": [VAULT | {"polygon": [[0, 4], [6, 10], [6, 4], [0, 10]]}]},
            r"line \d+: the zone 'vault': its polygon crosses itself",
        ),
        ({"zones": [VAULT | {"polygon": box(100, 80, 160, 200)}]}, "'vault' lies off the map"),
        ({"zones": [VAULT | {"polygon": box(7.8, 7.2, 9.2, 7.8)}]}, "holds no floor that the"),
        ({"zones": [VAULT | {"polygon": [[0, 4], [3, 7], [6, 10]]}]}, "lie on one line"),
        ({"zones": [VAULT | {"polygon": [[0, 4], [6, 4]]}]}, "has 2 corners"),
        ({"zones": [VAULT, VAULT | {"polygon": box(6, 4, 12, 10)}]}, "is named 'vault' too"),
        ({"zones": [VAULT | {"detection": 70}]}, r"line \d+: .*70.*0\.7"),
        ({"zones": [VAULT | {"detection": "70%"}]}, "write 0.7 for 70%"),
        ({"detection": 70}, r"70.*0\.7"),
        ({"detection": 0}, "detection is 0"),
        ({"zones": [VAULT | {"attack_duration": -5}]}, "attack_duration"),
        ({"zones": [VAULT | {"atack_duration": 5}]}, "mean 'attack_duration'"),
        ({"zones": [VAULT, {"name": "all", "polygon": box(0, 0, 18, 10)}]}, "List it after them"),
        ({"zones": [{"name": "all", "polygon": box(-1, -1, 19, 11), "priority": 0}]}, "all of the"),
        ({"field_of_view": 1.57}, "must be 10 to 360 degrees"),
        ({"sight": None}, "Say how far the robot sees"),
        ({"map": None, "robot_radius": None}, "needs a map"),
    ],
)
def test_a_bad_site_gets_one_error_that_names_the_cause(tmp_path, changes, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(site_file(tmp_path, **changes))


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("detection: 0.8", 'Detection: "0,8"').encode(),
        lambda text: text.replace("[0, 10]]", "[0, 10], [0, 4]]").encode(),
        lambda text: text.replace("field_of_view", "Field of view").encode(),
    ],
    ids=["Windows", "UTF-16", "decimal comma", "closed polygon", "spaces in a key"],
)
def test_a_site_as_people_save_it_is_the_same_site(tmp_path, saved):
    clean = load_roadmap(path := site_file(tmp_path))
    path.write_bytes(saved((STORED / "converted.yaml").read_text()))
    assert load_roadmap(path) == clean


def test_a_concave_zone_holds_only_its_own_points():
    zone = Zone("L", ((0, 0), (4, 0), (4, 1), (1, 1), (1, 4), (0, 4)))
    points = np.random.default_rng(0).uniform(-1, 5, (2000, 2))
    inside = (points > 0).all(axis=1) & (points < 4).all(axis=1) & (points < 1).any(axis=1)
    assert np.array_equal(zone.holds(points), inside)


def test_the_later_of_two_zones_counts_and_the_rest_is_named_by_the_nearest(tmp_path):
    safe = {"name": "safe", "polygon": box(2, 7, 4, 9), "attack_duration": 60, "priority": 2}
    roadmap = load_roadmap(site_file(tmp_path, zones=[VAULT | {"detection": 0.5}, safe]))
    floor = roadmap.guarded_floor
    areas = np.bincount([patch.zone + 1 for patch in floor.patches], floor.areas)
    assert areas[1:] == pytest.approx([34 - 4, 4], abs=0.8)
    demands = {(t.name.split(" (")[0], *t[1:4]) for t in site_targets(roadmap)}
    assert {("vault", 1, None, 0.5), ("safe", 2, 60, 0.8)} <= demands
    for number, (x, y) in enumerate(floor.places):
        if floor.patches[number].zone == ELSEWHERE:
            metres = math.hypot(max(x - 6, 0), max(4 - y, 0))
            where = "near" if metres < 5 else f"{metres:.0f} m from"
            assert floor.name_of(number).startswith(f"a spot {where} vault (x ")


@pytest.mark.parametrize("degrees", [90, 360])
@pytest.mark.slow
def test_what_a_leg_is_credited_with_is_in_view_by_independent_rays(tmp_path, degrees):
    roadmap = load_roadmap(site_file(tmp_path, "site.yaml"), field_of_view=degrees)
    floor, picture = roadmap.guarded_floor, Picture(STORED / "map.yaml")
    line_of = dict(
        zip(((e.source, e.target) for e in roadmap.edges), lines_of(roadmap), strict=True)
    )
    claims = [(at, leg) for at, patch in zip(*samples_of(floor), strict=True) for leg in patch.legs]
    tried = (claims[k] for k in np.random.default_rng(0).choice(len(claims), 300))
    true = [is_in_view(picture, line_of[floor.legs[leg]], at, 4.1, degrees) for at, leg in tried]
    assert np.mean(true) >= 0.98  # the rest graze a corner


@pytest.mark.parametrize(("seed", "degrees"), [(41, 70), (42, 360)])
@pytest.mark.slow
def test_the_proposed_round_sees_nearly_all_of_a_floor(tmp_path, seed, degrees, caplog):
    roadmap = load_roadmap(slam_map(tmp_path, seed, 22, 14), sight=5, field_of_view=degrees)
    floor = roadmap.guarded_floor
    steps = [step[:2] for step in floor.round]
    assert all(a[1] == b[0] for a, b in pairwise([*steps, steps[0]]))
    driven = {floor.legs.index(step) for step in steps}
    assert np.average([bool(driven & {*p.legs}) for p in floor.patches], weights=floor.areas) > 0.98
    assert "never sees" not in caplog.text


@pytest.mark.slow
def test_a_room_that_need_not_be_guarded_is_not_entered_and_a_given_waypoint_stays(tmp_path):
    roadmap = load_roadmap(site_file(tmp_path, "site.yaml"))
    assert not [w for w in roadmap.waypoints if w.x > 12 and w.y > 4]
    assert (roadmap.waypoints[0].name, roadmap.waypoints[0].position) == ("dock", (1, 1))
    save_roadmap(roadmap, tmp_path / "converted.yaml")
    assert load_roadmap(tmp_path / "converted.yaml") == roadmap


@pytest.mark.slow
def test_a_zone_is_looked_into_from_outside_a_keep_out_area(tmp_path):
    pixels = np.full((100, 180), WHITE)
    pixels[:25, :60] = BLACK  # the vault, from y = 7.5 m
    save_map(tmp_path / "mask.yaml", pixels, 0.1)
    roadmap = load_roadmap(site_file(tmp_path, "site.yaml", keep_out="mask.yaml"))
    assert not [(x, y) for line in lines_of(roadmap) for x, y in line if x < 6 and y > 7.5]
    places, patches = samples_of(roadmap.guarded_floor)
    closed = (places[:, 0] < 6) & (places[:, 1] > 7.6)
    assert closed.sum() * roadmap.guarded_floor.samples.resolution**2 == pytest.approx(13, abs=1.5)
    assert np.mean([bool(patch.legs) for patch in patches], where=closed) > 0.85


def test_a_blind_spot_of_the_users_own_waypoints_is_named(tmp_path, caplog):
    ends = [{"name": "west", "x": 2, "y": 2}, {"name": "east", "x": 16, "y": 2}]
    edges = [{"from": "west", "to": "east"}]
    load_roadmap(site_file(tmp_path, waypoints=ends, edges=edges, round=None))
    assert "the camera never sees" in caplog.text


def test_a_file_without_the_new_keys_guards_its_waypoints(tmp_path):
    gone = dict.fromkeys(("zones", "field_of_view", "round", "detection", "attack_duration"))
    roadmap = load_roadmap(site_file(tmp_path, **gone))
    assert roadmap.guarded_floor is None
    assert [target.name for target in site_targets(roadmap)] == [
        w.name for w in roadmap.waypoints[1:]
    ]
