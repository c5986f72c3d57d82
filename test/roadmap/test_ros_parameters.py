"""Poses in ROS 2 parameters: names with a parameter each, and flat lists of numbers."""

import logging
import math

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap

PLACES = [(0, 0), (6, 0.5), (6.5, 7), (0.5, 7.5)]
YAWS = [0, 1.57, 3.14, -1.57]
NAMES = ["dock", "stairs", "boiler", "yard"]
SMALL = [0, 0, 2, 0, 2, 1, 2, 2, 1, 2, 0, 2]  # six places, or four poses
FORMS = {
    "x, y, yaw": "{x}, {y}, {yaw}",
    "x, y, qz, qw": "{x}, {y}, {qz}, {qw}",
    "x, y, z, qz, qw": "{x}, {y}, 0, {qz}, {qw}",
    "x, y, z, qx, qy, qz, qw": "{x}, {y}, 0, 0, 0, {qz}, {qw}",
}
GUESSED_FORMS = {
    "x, y, yaw_deg": "{x}, {y}, {degrees}",
    "x, y, z, yaw": "{x}, {y}, 0, {yaw}",
    "x, y, yaw, fourth_number": "{x}, {y}, {yaw}, 10",
}


def each(form):
    return [
        form.format(
            name=name,
            x=x,
            y=y,
            yaw=yaw,
            degrees=round(math.degrees(yaw)),
            qz=round(math.sin(yaw / 2), 4),
            qw=round(math.cos(yaw / 2), 4),
        )
        for name, (x, y), yaw in zip(NAMES, PLACES, YAWS, strict=True)
    ]


def flat(form="{x}, {y}, {yaw}"):
    return f"[{', '.join(each(form))}]"


def node(*lines, name="rounds"):
    text = "\n".join(lines).replace("\n", "\n    ")
    return f"{name}:\n  ros__parameters:\n    {text}\n"


@pytest.fixture
def load(write, caplog):
    caplog.set_level(logging.INFO)
    return lambda text: load_roadmap(write(text))


def assert_is_the_site(roadmap, names=None):
    assert [w.position for w in roadmap.waypoints] == PLACES
    assert [w.yaw for w in roadmap.waypoints] == pytest.approx(YAWS, abs=0.002)
    assert names is None or [w.name for w in roadmap.waypoints] == names


@pytest.mark.parametrize(
    ("key", "form"),
    [
        ("waypoints", "{name}: [{x}, {y}, {yaw}]"),
        ("order", "{name}: {{x: {x}, y: {y}, yaw: {yaw}}}"),
        ("waypoint_names", "{name}.x: {x}\n{name}.y: {y}\n{name}.theta: {yaw}"),
        ("waypoints", "waypoints.{name}.x: {x}\nwaypoints.{name}: {{y: {y}, yaw: {yaw}}}"),
        ("patrol.names", "patrol.poses.{name}: [{x}, {y}, {yaw}]"),
        ("route", "{name}: {{pose: [{x}, {y}, {yaw}]}}"),
        ("route", "{name}: {{pose: [{x}, {y}, 0.2], yaw: {yaw}}}"),
    ],
)
def test_names_with_a_parameter_each(load, caplog, key, form):
    lines = ["start: [9, 9, 0]", f"{key}: {NAMES}", *reversed(each(form)), "frame_id: odom"]
    roadmap = load(node(*lines))
    assert_is_the_site(roadmap, NAMES)
    assert roadmap.frame_id == "odom"
    assert [x for x in caplog.messages if "ignoring" in x] == ["ignoring the file's 'start'"]


@pytest.mark.parametrize("outer", [f"names: {NAMES}\nwaypoints:", f"waypoints:\n  names: {NAMES}"])
def test_names_of_poses_that_have_a_group_of_their_own(load, outer):
    assert_is_the_site(load(node(outer, *each("  {name}: [{x}, {y}, {yaw}]"))), NAMES)


def test_a_name_listed_again_is_one_waypoint_and_keeps_its_duties(load):
    roadmap = load(node("route: [a, b, a]", "a: {x: 0, y: 0, wait: 5}", "b: [3, 4]"))
    assert [(w.name, w.dwell) for w in roadmap.waypoints] == [("a", 5), ("b", None)]


@pytest.mark.parametrize("layout", FORMS | GUESSED_FORMS)
@pytest.mark.parametrize("by_name", [False, True])
def test_the_layout_is_noted_and_a_guess_is_warned_of(load, caplog, layout, by_name):
    form = (FORMS | GUESSED_FORMS)[layout]
    lines = (
        [f"stops: {NAMES}", *each(f"{{name}}: [{form}]")] if by_name else [f"stops: {flat(form)}"]
    )
    assert_is_the_site(load(node(*lines)))
    assert any(f"[{layout}]" in x.message for x in caplog.records if x.levelno == logging.INFO)
    assert (f"'stops_fields: [{layout}]'" in caplog.text) == (layout in GUESSED_FORMS)
    caplog.clear()
    assert_is_the_site(load(node(*lines, f"stops_fields: [{layout}]")))
    assert "guess" not in caplog.text


def test_w_may_come_first(load):
    assert_is_the_site(load(node(f"poses: {flat('{x}, {y}, 0, {qw}, 0, 0, {qz}')}")))


@pytest.mark.parametrize(
    ("lines", "count"),
    [
        ([f"points: {SMALL}", "stride: 2"], 6),
        ([f"points: {SMALL}", "values_per_point: 3"], 4),
        ([f"points: {SMALL}", "num_waypoints: 6", "num_laps: 4"], 6),
        ([f"points: {SMALL}", f"point_names: {NAMES}", "joint_names: [a, b]"], 4),
        ([f"points: {SMALL}", "yaws: [0, 0, 0, 0, 0, 1]"], 6),
        ([f"points_xy: {SMALL}"], 6),
        ([f"waypoints_xy_yaw: {SMALL}"], 4),
        ([f"points: {SMALL[:10]}"], 5),
        ([f"points: {SMALL[:9]}"], 3),
        (["points: [1, 2, 0, 3, 4, 0, 5, 1, 0, 2, 2, 0]"], 4),
    ],
)
def test_what_settles_the_stride(load, caplog, lines, count):
    assert len(load(node(*lines)).waypoints) == count
    assert "guess" not in caplog.text


@pytest.mark.parametrize("numbers", [[0, 0, 3, 4], [0, 0, 10, 0, 10, 10, 0, 10]])
def test_pairs_that_could_be_longer_poses_are_warned_of(load, caplog, numbers):
    assert len(load(f"waypoints: {numbers}").waypoints) == len(numbers) / 2
    assert "read as [x, y], which is a guess" in caplog.text


def test_small_third_numbers_are_likely_yaws(load, caplog):
    roadmap = load("points: [10, 20, 0.3, 30, 24, -1.1, 15, 41, 2.2, 12, 8, 1]")
    assert [w.yaw for w in roadmap.waypoints] == [0.3, -1.1, 2.2, 1]
    assert "read as [x, y, yaw], which is a guess" in caplog.text


def test_a_list_for_each_coordinate(load):
    lines = (f"waypoint_{key}s: {flat(f'{{{key}}}')}" for key in ("x", "y", "yaw", "name"))
    assert_is_the_site(load(node(*lines)), NAMES)


@pytest.mark.parametrize(
    "neighbour",
    [
        "start: [0, 0, 0]\ngoal: [1, 1, 0]",
        "initial_pose: [1, 1, 0, 0, 0, 0]\ngoal_pose: [1, 1, 0, 0, 0, 0, 1]",
        "footprint_points: [0.2, 0.2, 0.2, -0.2, -0.2, -0.2, -0.2, 0.2]",
        f"pose_covariance: {[0.1] * 36}",
        "PolygonStop: {points: [0.3, 0.3, 0.3, -0.3, 0.0, -0.3, 0.0, 0.3]}",
        "max_velocity: [0.5, 0, 1]\nmin_velocity: [-0.5, 0, -1]",
        "docks: [a, b]\na: {pose: [1, 1, 0]}\nb: {pose: [2, 2, 0]}",
    ],
)
def test_neighbours_are_not_the_waypoints(load, neighbour):
    assert_is_the_site(load(node(neighbour, f"stops: {flat()}")))
    assert_is_the_site(load(node(neighbour, name="other") + node(f"stops: {flat()}")))


def test_a_plain_list_of_waypoints_comes_first(load):
    roadmap = load(f"path: {flat()}\ngoals: [{{x: 0, y: 0}}, {{x: 3, y: 4}}]")
    assert [w.position for w in roadmap.waypoints] == [(0, 0), (3, 4)]


def test_settings_at_the_top_of_a_file_still_count(load):
    assert load("speed: 1\nwaypoints: [a, b]\na: [0, 0, 1]\nb: [3, 4, 1]").edges[0].time == 5


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([f"stops: {SMALL}"], r"line 3: .*6 times \[x, y\] or 4 times \[x, y, yaw\].*stops_fields"),
        (["stops: [0, 0, 1, 0, 1, 1, 0, 1]"], r"4 times \[x, y\] or 2 times \[x, y, qz, qw\]"),
        ([f"stops: {SMALL[:11]}"], "the 11 numbers of 'stops' are not poses.*none is missing"),
        ([f"stops: {SMALL}", "num_stops: 5"], "do not fit the 5 waypoints of 'num_stops'"),
        ([f"stops: {SMALL}", "stride: 0"], "do not fit 'stride', which is 0"),
        ([f"stops: {SMALL}", "fields: [x, x]"], "line 4: 'fields' must name each number"),
        (["stops: [0, 0, 1, one]"], "a number of 'stops' is 'one'"),
        (["stops: [a, b]", "a: [0, 0, 20, 30]", "b: [1, 1, 40, 50]"], "line 4: .*of 4 each"),
        (["stops: [gate, shed]", "gate: [0, 0]", "shad: [1, 1]"], "'shed'.*Did you mean 'shad'"),
        ([f"day_route: {flat()}", f"night_route: {flat()}"], "any of .*day_route.*night_route"),
        (["goals_x: [0, 1, 2]", "goals_y: [0, 1]"], "do not fit the 2 waypoints of 'goals_y'"),
        (
            [f"numbers: {flat()}"],
            "line 3: .*'numbers' are the poses to patrol, call it 'waypoints'",
        ),
        ([f"footprint: {SMALL}", "start: [0, 0, 0]"], "in no format"),
    ],
)
def test_what_is_in_doubt_is_refused_with_the_cure(load, lines, message):
    with pytest.raises(RoadmapError, match=message):
        load(node(*lines))
