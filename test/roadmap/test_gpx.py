"""GPX waypoints, routes and recorded tracks."""

import logging
import math
from itertools import pairwise

import numpy as np
import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap

CORNERS = [(0, 0), (100, 0), (100, 60), (0, 60)]
WRAPS = {"wpt": "{}", "rtept": "<rte>{}</rte>", "trkpt": "<trk><trkseg>{}</trkseg></trk>"}


def points(tag, places, inside=""):
    """Write places in metres from latitude 0, longitude 0."""
    rows = (
        f'<{tag} lat="{y / 110574.3:.9f}" lon="{x / 111319.5:.9f}">{inside.format(n)}</{tag}>\n'
        for n, (x, y) in enumerate(places)
    )
    return WRAPS[tag].format("".join(rows))


@pytest.fixture
def load(write, caplog):
    caplog.set_level(logging.INFO)

    def load(body, version="1.1", before=""):
        space = f"http://www.topografix.com/GPX/{version.replace('.', '/')}"
        text = f'<?xml version="1.0"?>{before}\n<gpx version="{version}" xmlns="{space}">\n'
        return load_roadmap(write(f"{text}{body}</gpx>"), datum="0,0").waypoints

    return load


@pytest.mark.parametrize("version", ["1.0", "1.1"])
@pytest.mark.parametrize("tag", WRAPS)
def test_points_keep_their_names_and_order(load, caplog, tag, version):
    inside = (
        "<ele>5</ele><name> A &amp; <![CDATA[{}]]></name><extensions><name>x</name></extensions>"
    )
    waypoints = load("<name>site</name>" + points(tag, CORNERS, inside), version)
    assert [(w.name, w.position) for w in waypoints] == [
        (f"A & {n}", place) for n, place in enumerate(CORNERS)
    ]
    assert "ignoring" not in caplog.text


@pytest.mark.parametrize(
    ("counts", "used", "note"),
    [
        ((2, 3, 4), 2, "waypoints are used, and not the file's 3 route points or 4 track points"),
        ((0, 3, 4), 3, "route points are used"),
        ((1, 0, 4), 4, "track points are used, and not the file's 1 waypoint"),
    ],
)
def test_waypoints_come_before_routes_and_tracks(load, caplog, counts, used, note):
    body = "".join(points(tag, CORNERS[:n]) for tag, n in zip(WRAPS, counts, strict=True))
    assert len(load(body)) == used
    assert note in caplog.text


def test_several_routes_are_warned_of(load, caplog):
    assert len(load(points("rtept", CORNERS[:2]) + points("rtept", CORNERS[2:]))) == 4
    assert "2 routes are read as one" in caplog.text


def test_a_recorded_round_is_thinned_to_its_corners_and_points_between(load, caplog):
    track = np.vstack([np.linspace(a, b, 300) for a, b in pairwise([*CORNERS, CORNERS[0]])])
    track += np.random.default_rng(0).normal(0, 0.3, track.shape)
    places = [w.position for w in load(points("trkpt", track))]
    assert 13 <= len(places) <= 25
    assert all(min(math.dist(corner, place) for place in places) < 2 for corner in CORNERS)
    assert all(2 < math.dist(a, b) < 25.1 for a, b in pairwise([*places, places[0]]))
    assert f"1,200 points are thinned to {len(places)}," in caplog.text


def test_a_track_of_more_points_than_a_roadmap_may_have(load):
    track = [(n / 2, 30 * math.sin(n / 200)) for n in range(21_000)]
    assert len(load(points("trkpt", track))) == 200


def test_a_receiver_that_never_moved_gives_no_patrol(load):
    with pytest.raises(RoadmapError, match="never leaves its first point"):
        load(points("trkpt", [(0, 0)] * 50))


@pytest.mark.parametrize(
    ("body", "before", "message"),
    [
        ("", "", "no two waypoints"),
        ('<wpt lat="1"/>', "", "line 3: a waypoint lacks its place"),
        ('<wpt lat="0" lon="0"/>\n<wpt lat="N" lon="0"/>', "", "line 4: latitude is 'N'"),
        (points("wpt", CORNERS, "<name>a</name>"), "", "line 4: .*already used at line 3"),
        ("<wpt lat='0' lon='0'>", "", "line 3: this is not valid XML"),
        ("<a>" * 100, "", "line 3: nesting is deeper"),
        ("&e;", '<!DOCTYPE gpx [<!ENTITY e "x">]>', "XML entities"),
    ],
)
def test_mistakes_are_named(load, body, before, message):
    with pytest.raises(RoadmapError, match=message):
        load(body, before=before)
