"""Waypoints in degrees."""

import json
import math

import pytest

from rte_patrol.cli import main
from rte_patrol.errors import RoadmapError
from rte_patrol.nodes.common import parameter_definitions, parameter_values
from rte_patrol.roadmap import load_roadmap
from support import ROOT

FORMATS = ROOT / "test" / "data" / "formats"
GPS = FORMATS / "gps" / "gps.yaml"
SITE = [(0, 0), (0, 33.182), (43.856, 33.182)]


def positions(roadmap):
    return [waypoint.position for waypoint in roadmap.waypoints]


@pytest.mark.parametrize(
    ("datum", "place", "metres"),
    [  # by geodetic2enu of pymap3d 3.2.0
        ((10, 20), (10.0003, 20.0004), (43.8557, 33.1824)),
        ((-33.8568, 151.2153), (-33.9, 151.1), (-10664.4245, -4797.7299)),
        ((64.1, -21.9), (64.5, -21.0), (43248.1661, 44897.9835)),
        ((-16.8, 179.999), (-16.79, -179.99), (1172.6408, 1106.6379)),
        ((89.99, 0), (89.99, 120), (967.2982, 1675.4097)),
    ],
)
def test_metres_match_another_library(write, datum, place, metres):
    text = "lat,lon\n{},{}\n{},{}\n".format(*datum, *place)
    origin, point = positions(load_roadmap(write(text), datum=datum))
    assert (origin, point) == ((0, 0), pytest.approx(metres, abs=0.0006))


def test_nav2s_file_needs_a_datum():
    with pytest.raises(RoadmapError, match=r"GPS waypoints.*--datum LAT,LON.*at 10\.0,20\.0"):
        load_roadmap(GPS)
    roadmap = load_roadmap(GPS, datum="10, 20")
    assert (positions(roadmap), [w.yaw for w in roadmap.waypoints]) == (SITE, [0, 1.57, 3.14])


def feature(number, *place):
    return {"properties": {"id": number}, "geometry": {"type": "Point", "coordinates": place}}


@pytest.mark.parametrize(
    "text",
    [
        "Point;Longitude (deg);Latitude (deg)\n1;20;10\n2;20,0004;10,0003\n",
        "- {lat: 10, lng: 20}\n- {position: {lat: 10.0003, lng: 20.0004, altitude: 9}}",
        "waypoints: [{name: a, latitude: 10, longitude: 20},"
        " {name: b, latitude: 10.0003, longitude: 20.0004}]\nedges: [{from: a, to: b}]",
        "X,Y\n20,10\n20.0004,10.0003\n",
        "10,20\n10.0003,20.0004\n",
        json.dumps({"features": [feature(0, 20, 10), feature(1, 20.0004, 10.0003)]}),
    ],
)
def test_every_form_takes_the_datum(write, text):
    roadmap = load_roadmap(write(text), datum=(10, 20))
    assert positions(roadmap) == [SITE[0], SITE[2]]
    assert roadmap.edges[0].time == pytest.approx(math.hypot(*SITE[2]) / 0.5, abs=0.001)


def test_degrees_under_x_and_y_get_a_warning(caplog):
    load_roadmap(FORMATS / "gps" / "degrees.csv")
    assert "smaller than the robot, so x and y may be degrees" in caplog.text
    assert positions(load_roadmap(FORMATS / "gps" / "degrees.csv", datum="10,20")) == SITE


def test_metres_win_over_degrees_beside_them(write, caplog):
    roadmap = load_roadmap(write("x,y,lat,lon\n0,0,10,20\n3,4,10,20.1\n"), datum="10,20")
    assert positions(roadmap) == [(0, 0), (3, 4)]
    assert "the datum changes nothing" in caplog.text


@pytest.mark.parametrize(
    ("datum", "message"),
    [
        *((bad, "must be a latitude") for bad in ("10", "10,20,0", "95,0", "nan,0", "", 5)),
        ("20,10", "km from the datum.*latitude comes first"),
        ("-10,-160", "km from the datum"),  # the far side of the Earth projects onto the origin
    ],
)
def test_a_wrong_datum_is_refused(datum, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(GPS, datum=datum)


def test_a_southern_datum_on_the_command_line_and_as_a_parameter(write, tmp_path):
    source = write("lat,lon\n-10,-20\n-10.0003,-20.0004\n", "south.csv")
    output = tmp_path / "out.yaml"
    assert main(["convert", str(source), "--datum", "-10,-20", "-o", str(output)]) == 0
    assert positions(load_roadmap(output)) == [(0, 0), (-43.856, -33.182)]
    values = {row.name: row.default for row in parameter_definitions.PLANNER} | {"datum": "-10,-20"}
    assert load_roadmap(
        source, **parameter_values.roadmap_settings(values).keywords()
    ) == load_roadmap(output)
