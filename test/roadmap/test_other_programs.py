"""Files made for other programs: read as they are meant, or with a warning."""

import math

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap
from support import ROOT

FORMATS = ROOT / "test" / "data" / "formats"
QUARTER = math.pi / 2
POINTS = "[{x: 0, y: 0}, {x: 3, y: 4}]"


def column(roadmap, key):
    return [getattr(waypoint, key) for waypoint in roadmap.waypoints]


def times(roadmap):
    return sorted({edge.time for edge in roadmap.edges})


@pytest.mark.parametrize(
    ("sample", "names", "yaws", "seconds"),
    [
        ("pose_xyzw.yaml", "gate shed pump", [0, QUARTER, -QUARTER], [6, 8, 10]),
        ("editor.csv", "0 1 2", [0, QUARTER, math.pi], [6, 8, 10]),
        ("extra_settings.yaml", "gate shed pump", [0, 1.57, 3.14], [6, 8, 10]),
        ("tmap1.yaml", "gate shed", [0, 0], [8]),
        ("undirected.graph", "0 1", [None] * 2, [80]),
        ("flat_costs.graph", "0 1 2", [None] * 3, [100, 400, 412.311]),
    ],
)
def test_samples(sample, names, yaws, seconds):
    roadmap = load_roadmap(FORMATS / sample)
    assert (column(roadmap, "name"), times(roadmap)) == (names.split(), seconds)
    assert column(roadmap, "yaw") == pytest.approx(yaws)


@pytest.mark.parametrize("yaws", [(0, 0.1), (math.pi, 3), (1, -2), (0, math.pi)])
@pytest.mark.parametrize("order", ["[{w}, 0, 0, {z}]", "[0, 0, {z}, {w}]"])
@pytest.mark.parametrize(
    "shape", ["{{pose: [{}, 0, 0], orientation: [{}]}}", "[{}, 0, 0, {}]"], ids=["keys", "seven"]
)
def test_the_order_of_quaternions_is_the_upright_one(write, caplog, yaws, order, shape):
    turns = [order.format(w=math.cos(yaw / 2), z=math.sin(yaw / 2))[1:-1] for yaw in yaws]
    text = "".join(f"- {shape.format(x, turn)}\n" for x, turn in enumerate(turns))
    assert column(load_roadmap(write(text)), "yaw") == pytest.approx(yaws)
    assert "orientation" not in caplog.text


@pytest.mark.parametrize(("label", "yaw"), [("-", 0), ("waypoint{}:", math.pi)])
def test_an_order_in_doubt_is_warned_of(write, caplog, label, yaw):
    rows = (f" {label.format(x)} {{pose: [{x}, 0, 0], orientation: [0, 0, 0, 1]}}" for x in (0, 1))
    roadmap = load_roadmap(write("waypoints:\n" + "\n".join(rows)))
    assert column(roadmap, "yaw") == pytest.approx([yaw, yaw])
    assert "w may be first or last" in caplog.text


def test_a_tilt_is_warned_of(write, caplog):
    load_roadmap(write("x,y,qx,qy,qz,qw\n0,0,0,0,0,1\n3,4,0.7,0,0,0.7\n"))
    assert "line 3 tilts the robot by 90 degrees" in caplog.text


@pytest.mark.parametrize(
    ("entry", "warned"),
    [
        ("[3, 4, 1.57]", True),
        ("{pose: [3, 4, 1.57]}", True),
        ("{position: [3, 4, -1]}", True),
        ("{x: 3, y: 4, z: 1.57}", True),
        ("{pose: [3, 4, 0.0]}", False),
        ("{pose: [3, 4, 0.2], yaw: 1}", False),
    ],
)
def test_a_third_number_may_be_a_yaw(write, caplog, entry, warned):
    load_roadmap(write(f"- [0, 0]\n- {entry}"))
    assert ("If that number is a yaw" in caplog.text) == warned


@pytest.mark.parametrize(("cost", "seconds"), [(18, [36, 80]), (1, [80])])
def test_one_short_cost_stands_unless_it_is_absurd(write, caplog, cost, seconds):
    text = f"3 99 99 1 0 0\n0 0 0 1 1 E {cost}\n1 40 0 2 0 W 40 2 E 40\n2 80 0 1 1 W 40\n"
    assert times(load_roadmap(write(text))) == seconds
    assert ("too short for the coordinates" in caplog.text) == (cost == 1)


@pytest.mark.parametrize(
    ("text", "count", "warned"),
    [
        ((FORMATS / "closed_loop.csv").read_text(), 4, False),
        ("x,y\n0,0\n5,0\n9,0\n5,0\n0,0\n", 3, False),
        ("id,x,y,yaw\n0,0,0,0\n1,5,0,0\n2,0,0,3\n", 2, False),
        ("name,x,y\na,0,0\nb,5,0\na,0,0\n", 2, False),
        ("name,x,y\na,0,0\nb,5,0\nc,0,0\n", 3, True),
        ("name,x,y,priority\na,0,0,1\nb,5,0,1\nc,0,0,0\n", 3, False),
        ("x,y,yaw\n0,0,0\n0,0,3\n5,0,0\n", 3, True),
        ("x,y,wait\n0,0,0\n5,0,0\n0,0,9\n", 3, True),
        ("x,y\n0,0\n5,0\n0.01,0\n", 3, True),
    ],
)
def test_a_point_listed_again(write, caplog, text, count, warned):
    assert len(load_roadmap(write(text)).waypoints) == count
    assert ("share a spot" in caplog.text) == warned


def test_priorities_may_name_a_repeat(write):
    roadmap = load_roadmap(FORMATS / "closed_loop.csv", priorities=write("waypoint4: 0"))
    assert column(roadmap, "priority") == [1, 1, 1, 1, 0]


@pytest.mark.parametrize(
    ("text", "frame", "ignored"),
    [
        (f"loop: true\nseed: 1\nnum_waypoints: 2\nwaypoints: {POINTS}", "map", "'loop', 'seed'"),
        (f"frame: odom\nlevels: 2\ngoals: {POINTS}", "odom", "'levels'"),
        (f"header: {{frame_id: odom}}\nposes: {POINTS}", "odom", ""),
        (f"waypoints: {{frame_id: odom, laps: 2, poses: {POINTS}}}", "odom", "'laps'"),
        ("node: {ros__parameters: {rate: 5, a: [0, 0], b: [3, 4]}}", "map", "'rate'"),
        ("gate: {x: 0, y: 0}\nshed: {x: 3, y: 4}", "map", ""),
        ("- point: {x: 0, y: 0}\n- point: {x: 3, y: 4}", "map", ""),
        ("lab: [{x: 0, y: 0, yaw: 0}, {x: 3, y: 4, yaw: 0}]", "map", ""),
        ("// x, y\n0, 0\n3, 4\n", "map", ""),
        (
            "loop: 1\nwaypoints: [{name: a, x: 0, y: 0}, {name: b, x: 3, y: 4}]\n"
            "edges: [{from: a, to: b}]",
            "map",
            "'loop'",
        ),
    ],
)
def test_waypoints_are_found_among_settings(write, caplog, text, frame, ignored):
    roadmap = load_roadmap(write(text))
    assert (column(roadmap, "position"), roadmap.frame_id) == ([(0, 0), (3, 4)], frame)
    assert f"ignoring the file's {ignored}" in caplog.text or not ignored
    assert ("ignoring" in caplog.text) == bool(ignored)


@pytest.mark.parametrize(
    ("wait", "dwell"),
    [
        ("wait_time: 5", 5),
        ("WaitTime: 2.5", 2.5),
        ("pause: 2 min", 120),
        ("wait_ms: 1500", 1.5),
        ("stay_duration_sec: 600", 600),
        ("waypoint_pause_duration: 200", 0.2),
        ("dwell: 400, wait: 3", 400),
        ("tasks: [{type: wait, duration: 3}, {type: log}, {type: wait, duration: 1}]", 4),
        ("wait: true", None),
        ("wait_time: 5000", None),
        ("wait_min: 2, wait_max: 5", None),
        ("duration: 5, stop: 1", None),
    ],
)
def test_a_wait_becomes_the_dwell(write, caplog, wait, dwell):
    roadmap = load_roadmap(write(f"- {{x: 0, y: 0, {wait}}}\n- {{x: 3, y: 4}}"))
    assert column(roadmap, "dwell") == [dwell, None]
    assert dwell or "ignoring" in caplog.text


@pytest.mark.parametrize(
    ("text", "dwells"),
    [
        ("x;y;Wait time (ms)\n0;0;2500\n3;4;0\n", [2.5, None]),
        ("x,y,wait\n0,0,200\n3,4,2000\n", [None, None]),
        ("pose_x,pose_y,command,\n0,0,beep,wait:5\n3,4,wait_topic:/go\n", [5, None]),
    ],
)
def test_waits_in_tables(write, text, dwells):
    assert column(load_roadmap(write(text)), "dwell") == dwells


@pytest.mark.parametrize(
    ("text", "warned"),
    [
        ("x,y,command,\n0,0,wait:5,\n3,4,\n", False),
        ("x,y,command\n0,0,Wait: 2,wait_ms:3000\n3,4,wait:0\n", False),
        ("x y command\n0 0 wait 5\n3 4\n", False),
        ("x,y,command\n0,0,wait:5,beep\n3,4\n", True),
        ("x,y,command\n0,0,wait:5\n3,4,wait_floor:2\n", True),
        ("- {x: 0, y: 0, tasks: [{type: wait, duration: 5}]}\n- [3, 4]", False),
        ("- {x: 0, y: 0, tasks: [{type: wait, duration: 5}, {type: log}]}\n- [3, 4]", True),
    ],
)
def test_commands_are_warned_of_only_if_some_are_ignored(write, caplog, text, warned):
    assert column(load_roadmap(write(text)), "dwell") == [5, None]
    assert ("ignoring the waypoints'" in caplog.text) == warned


@pytest.mark.parametrize(
    ("text", "shape"),
    [
        ("1,0,0\n2,3,4\n", "a table;"),
        ("gps\n48.1,11.5,0,0\n", "a table of GPS"),
        ("<osm></osm>", "our YAML"),
        ("rate: 5\nfootprint: [[0, 1], [1, 0]]", "a list"),
        ("nodes: [{id: a}]\nlinks: []", "our YAML"),
        ("2 9 9 1 0 0\n0 1 1 1 1 40\n1 5 1 1 0 40\n", "a patrolling_sim"),
    ],
)
def test_an_unknown_format_is_shown_the_nearest_shape_which_loads(write, text, shape):
    with pytest.raises(RoadmapError, match=f"It looked for .*The nearest is {shape}") as refusal:
        load_roadmap(write(text))
    example = str(refusal.value).partition("\n")[2]
    assert len(load_roadmap(write(example), datum="48.1,11.5").waypoints) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"day_route: {POINTS}\nnight_route: {POINTS}", "any of 'day_route', 'night_route'"),
        (f"waypoint: {POINTS}", "Did you mean 'waypoints'"),
        ("a: [0, 0]\nb: [3, 4]\nc: {y: 1}", "line 3: .*no 'x'"),
        ("id,x,y\n0,1,0\n1,2,1\nTotal,3,1\n", "line 4: this row is the total"),
        ("lat,lon\n10,20\n,20.1\n", "line 3: a waypoint has no 'latitude'"),
        ("- {east: 0, north: 0}", "only 'east', 'north'. The nearest"),
    ],
)
def test_nothing_is_guessed_or_left_out(write, text, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(write(text))
