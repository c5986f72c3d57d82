"""Sites of several floors."""

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.sight import in_sight

TWO_FLOORS = """
waypoints:
  - {name: hall, x: 0, y: 0, floor: 1}
  - {name: down, x: 3, y: 0, floor: 1, lift: car}
  - {name: up, x: 3, y: 0, floor: 2, lift: car}
  - {name: store, x: 0, y: 0, floor: 2}
edges: [{from: hall, to: down}, {from: up, to: store}, {from: down, to: up%s}]
"""


def seconds(roadmap, *ends):
    return next(edge.time for edge in roadmap.edges if (edge.source, edge.target) == ends)


@pytest.mark.parametrize(("given", "ride"), [("", 30), (", time: 75", 75)])
def test_a_lift_ride_takes_time(given, ride, write, caplog):
    roadmap = load_roadmap(write(TWO_FLOORS % given))
    assert seconds(roadmap, "down", "up") == seconds(roadmap, "up", "down") == ride
    assert ("lift rides without a time" in caplog.text) == (not given)


def test_no_edge_goes_through_a_ceiling_in_no_time(write):
    with pytest.raises(RoadmapError, match="'down' and 'up' lie one above the other"):
        load_roadmap(write((TWO_FLOORS % "").replace(", lift: car", "")))
    with pytest.raises(RoadmapError, match="one above the other"):
        load_roadmap(write("x,y,floor\n0,0,1\n8,0,1\n0,0,2\n8,0,2\n", "points.csv"))


def test_a_list_with_floors_is_joined_by_a_ramp_with_a_warning(write, caplog):
    points = write("name,x,y,floor\na,0,0,G\nb,8,0,G\nc,11,0,U\n", "points.csv")
    roadmap = load_roadmap(points, sight=5)
    assert [waypoint.floor for waypoint in roadmap.waypoints] == ["G", "G", "U"]
    assert (seconds(roadmap, "b", "c"), in_sight(roadmap)) == (6, {})
    assert "as on a ramp, along 'b - c'" in caplog.text


def test_one_floor_needs_no_name(write, caplog):
    roadmap = load_roadmap(write("x,y,floor\n0,0,3\n8,0,3\n", "points.csv"))
    assert [waypoint.floor for waypoint in roadmap.waypoints] == [None, None]
    assert "floor" not in caplog.text
