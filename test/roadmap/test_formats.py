"""Other tools' formats."""

import math
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import Waypoint, load_roadmap, save_roadmap
from support import ROOT
from support.damage import damaged

FORMATS = ROOT / "test" / "data" / "formats"
SAMPLES = [*sorted(FORMATS.glob("*.*")), ROOT / "config" / "office.yaml"]


def times(roadmap):
    return {(edge.source, edge.target): edge.time for edge in roadmap.edges}


def test_nav2_route_graph(caplog):
    caplog.set_level("INFO")
    roadmap = load_roadmap(FORMATS / "route.geojson")
    assert (roadmap.frame_id, roadmap.waypoints[0]) == ("site", Waypoint("café", 3, 0, 0))
    assert times(roadmap) == {("café", "3"): 10, ("3", "5"): 2, ("5", "café"): 12.5}
    assert "duplicate edges merged: 1" in caplog.text
    assert "to itself dropped: 1" in caplog.text
    faster = load_roadmap(FORMATS / "route.geojson", speed=5)
    assert times(faster) == {("café", "3"): 1, ("3", "5"): 2, ("5", "café"): 12.5}


def test_rmf_floors_are_joined_by_lifts():
    assert times(load_roadmap(FORMATS / "rmf.yaml")) == {
        ("café", "L1_1"): 14,
        ("L1_1", "café"): 20,
        ("L1_1", "L2_0"): 30,
        ("L2_0", "L1_1"): 30,
    }


def test_tmap2():
    roadmap = load_roadmap(FORMATS / "farm.tmap2.yaml")
    assert times(roadmap) == {("café", "007"): 10, ("007", "café"): 10}
    assert (roadmap.frame_id, roadmap.waypoints[1].yaw) == ("field", pytest.approx(math.pi / 2))


def test_patrolling_sim_prefers_each_directions_cost():
    roadmap = load_roadmap(FORMATS / "rooms.graph")
    assert [waypoint.position for waypoint in roadmap.waypoints] == [(0, 4), (3, 8)]
    assert times(roadmap) == {("0", "1"): 14, ("1", "0"): 12}


def test_graphml_degrees_become_metres():
    roadmap = load_roadmap(FORMATS / "streets.graphml")
    assert times(roadmap) == {("9000000001", "2"): 120, ("2", "3"): 12, ("3", "9000000001"): 25}
    west, corner, north = (waypoint.position for waypoint in roadmap.waypoints)
    # At 60° north, a degree is 55,800 m of longitude and 111,412 m of latitude.
    assert (math.dist(west, corner), math.dist(corner, north)) == pytest.approx(
        (55.8, 111.412), abs=0.01
    )


def test_rviz_orientations_have_w_first(caplog):
    roadmap = load_roadmap(FORMATS / "rviz.yaml")
    assert [waypoint.yaw for waypoint in roadmap.waypoints] == pytest.approx([0, math.pi])
    assert times(roadmap)["waypoint0", "waypoint1"] == 10
    assert "straight lines" in caplog.text


@pytest.mark.parametrize(
    "entry",
    [
        "{name: b, x: 3, y: 4, yaw: 3.141592654}",
        "{name: b, pose: {x: 3, y: 4, theta: 3.141592654}}",
        "{name: b, position: {x: 3, y: 4, z: 0}, orientation: {z: 1, w: 0}, note: by the door}",
        "{name: b, header: {frame_id: map}, pose: {position: [3, 4], orientation: {z: 1}}}",
    ],
)
@pytest.mark.parametrize("top", ["", "waypoints:\n"])
def test_typed_lists(write, top, entry):
    roadmap = load_roadmap(write(f"{top}- {{x: 0, y: 0}}\n- {entry}\n"))
    assert roadmap.waypoints == (
        Waypoint("waypoint0", 1, 0, 0),
        Waypoint("b", 1, 3, 4, 3.141592654),
    )


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_content_decides_whatever_the_name_encoding_and_line_ends(write, sample):
    text = sample.read_text("utf-8")
    clean = load_roadmap(write(text, "site.txt"))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
        assert load_roadmap(write(text.replace("\n", "\r\n").encode(encoding), "site.txt")) == clean
    assert load_roadmap(write(unicodedata.normalize("NFD", text), "site.txt")) == clean
    save_roadmap(clean, copy := write("", "copy.yaml"))
    assert load_roadmap(copy) == clean


@pytest.mark.parametrize(
    ("sample", "old", "new", "message"),
    [
        ("route.geojson", '"endid": 7', '"endid": 8', "line 10: endid is the unknown node 8"),
        ("route.geojson", '"id": 5', '"id": 3', "line 7: two nodes have the id 3"),
        ("route.geojson", "12.5", "NaN", "line 10: .*finite"),
        ("route.geojson", '{"id": 3}', '{"id": 3, "frame": "odom"}', "line 6: .*one frame"),
        ("rmf.yaml", "[1, 0,", "[1, -1,", "line 9: a lane names vertex -1"),
        ("rmf.yaml", "[0, 0, {name: café}]", "[0, 0, 0, café]", "building_map_generator nav"),
        ("farm.tmap2.yaml", "[{node: café}]", "[{node: cafe}]", "line 16: .*Did you mean 'café'"),
        ("rooms.graph", "0 SW 12\n", "0 SW", "line 8: a cost"),
        ("rooms.graph", "14", "-14", "line 5: a cost is -14"),
        ("rooms.graph", "2\n100", "1\n100", "line 7: there is more"),
        ("streets.graphml", 'target="3"', 'target="4"', "line 15: .*unknown node '4'"),
        ("streets.graphml", '<node id="3"', '<node id="2"', "line 12: .*already used at line 11"),
        ("streets.graphml", ">120<", ">nan<", "line 15: length is 'nan'"),
        ("rviz.yaml", "waypoint1", "waypoint0", "line 5: .*twice"),
        ("rviz.yaml", "[1, 0, 0, 0]", "[1, 0, 0]", "line 4: orientation has 3 entries"),
        ("undirected.graph", "1 1 undirected 40", "2 1 undirected 40", "line 3: '50' is no dir"),
        ("extra_settings.yaml", "repeat", "sped", "line 1: .*Did you mean 'speed'"),
        ("extra_settings.yaml", "repeat", "edge", "line 1: .*Did you mean 'edges'"),
        ("extra_settings.yaml", "repeat", "tikc", "line 1: .*Did you mean 'tick'"),
    ],
)
def test_mistakes_are_named_with_their_line(write, sample, old, new, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(write((FORMATS / sample).read_text("utf-8").replace(old, new)))


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
@given(data=st.data())
def test_damage_gives_our_error_or_a_sound_roadmap(write, sample, data):
    try:
        roadmap = load_roadmap(write(data.draw(damaged(sample.read_text("utf-8")))))
    except RoadmapError as error:
        assert "site.yaml: " in str(error)
    else:
        save_roadmap(roadmap, copy := write("", "copy.yaml"))
        assert load_roadmap(copy) == roadmap
