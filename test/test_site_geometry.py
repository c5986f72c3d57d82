"""Sight, walls, paths and floors, in every kind of file. Never edit those in data/geometry."""

import json
from dataclasses import asdict, replace

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.reports.replays import replays_of
from rte_patrol.errors import PatrolError
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.roadmap import Edge, Roadmap, Waypoint, load_roadmap, save_roadmap
from rte_patrol.roadmap.sight import in_sight
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.teams import Team, load_team, save_team
from support import ROOT

STORED = ROOT / "test" / "data" / "geometry"
CORNERS = ((4, 0), (4, 2))
READERS = {
    "roadmap": lambda: load_roadmap(STORED / "roadmap.yaml"),
    "policy": lambda: load_policy(STORED / "policy.json"),
    "team": lambda: load_team(STORED / "team.json").roadmap,
    "bag": lambda: build_report(Bag(STORED / "bag")).sections[0].policy,
}


@pytest.mark.parametrize("kind", READERS)
def test_each_stored_file_opens_whole(kind):
    site = READERS[kind]()
    assert (site.sight, site.walls, site.paths["desk", "safe"]) == (3, (("desk", "safe"),), CORNERS)
    assert [(w.floor, w.lift) for w in site.waypoints[2:5]] == [
        ("G", None),
        ("G", "car"),
        ("U", "car"),
    ]
    assert site.walls_within == 10
    assert in_sight(site) == {"desk": ("till",), "till": ("desk",)}


def test_each_is_written_as_it_was_read(tmp_path):
    for name, load, save in (
        ("roadmap.yaml", load_roadmap, save_roadmap),
        ("policy.json", load_policy, save_policy),
        ("team.json", load_team, save_team),
    ):
        save(load(STORED / name), tmp_path / name)
        assert load(tmp_path / name) == load(STORED / name)


def test_a_roadmap_is_still_plain_data():
    assert json.loads(json.dumps(asdict(READERS["roadmap"]())))["walls"] == [["desk", "safe"]]


def test_an_edge_without_a_time_is_as_long_as_its_path(write):
    text = (STORED / "roadmap.yaml").read_text().replace("time: 20, ", "")
    edges = {(e.source, e.target): e for e in load_roadmap(write(text)).edges}
    assert edges["safe", "desk"] == Edge("safe", "desk", 20, None, CORNERS[::-1])


def test_the_walls_of_a_renamed_waypoint_get_a_warning(write, caplog):
    text = (STORED / "roadmap.yaml").read_text().replace("[safe]", "[vault]")
    assert load_roadmap(write(text)).walls == ()
    assert "ignoring the walls of 'vault'" in caplog.text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sight": -1}, "the sight is -1"),
        ({"sight": "far"}, "sight is .*must be a finite number"),
        ({"walls": [["desk"]]}, "walls must be pairs of names"),
        ({"paths": [{"from": "desk", "to": "roof", "path": []}]}, "unknown waypoint 'roof'"),
        ({"paths": [{"from": "desk", "to": "safe", "path": [[1, "2"]]}]}, "must list corners"),
        ({"paths": [{"from": "desk", "to": "safe", "path": [[1, 1e99]]}]}, "must be finite"),
    ],
)
def test_a_policy_with_nonsense_is_refused(change, message, write):
    content = json.loads((STORED / "policy.json").read_text()) | change
    with pytest.raises(PatrolError, match=message):
        load_policy(write(json.dumps(content), "policy.json"))


def test_the_replay_follows_a_path_and_keeps_the_floors_apart():
    (replay,) = replays_of(build_report(Bag(STORED / "bag"), replay=True), None)
    places = dict(zip(replay.scene.names, replay.scene.places, strict=True))
    (bent,) = (edge for edge in replay.scene.edges if len(edge) > 2)
    assert (bent[0], len(bent), bent[-1]) == (places["desk"], 4, places["safe"])
    track = {(round(key.x, 1), round(key.y, 1)) for key in replay.windows[0].tracks[0]}
    assert track >= set(bent)
    assert places["desk"] != places["archive"]
    waits = dict(zip(replay.scene.names, replay.windows[0].waits, strict=True))
    assert waits["till"] == waits["desk"]  # which are in sight of each other


def walkers(site, *territories):
    """Return a team of random walks."""
    parts = (
        [w if w.name in own else as_junction(w) for w in site.waypoints] for own in territories
    )
    return Team(site, [random_walk(replace(site, waypoints=part)) for part in parts])


def both_ways(*edges):
    return [
        e
        for a, b, *path in edges
        for e in (Edge(a, b, 9, None, path), Edge(b, a, 9, None, path[::-1]))
    ]


def test_a_lift_is_shared_even_between_different_floors():
    rooms = [Waypoint(f"room{n}", 1, 0, 0, floor=f"{n}") for n in range(4)]
    cabins = [Waypoint(f"car{n}", 0, 5, 0, floor=f"{n}", lift="car") for n in range(4)]
    doors = [(f"room{n}", f"car{n}") for n in range(4)]
    site = Roadmap(
        rooms + cabins, both_ways(*doors, *((f"car{n}", f"car{n + 1}") for n in range(3)))
    )
    (meeting,) = walkers(site, ("room0", "room1"), ("room2", "room3")).meetings
    assert (str(meeting), meeting.robots) == ("the lift car", [0, 1])


@pytest.mark.parametrize(("bend", "meets"), [(2.8, True), (2.1, True), (1.8, False)])
def test_robots_meet_where_their_paths_touch_although_straight_lines_would_not(bend, meets):
    places = {"a": (0, 0), "b": (10, 0), "c": (0, 3), "d": (10, 3)}
    edges = both_ways(("a", "b", (5, bend)), ("c", "d"), ("a", "c"))
    site = Roadmap([Waypoint(name, 1, *place) for name, place in places.items()], edges)
    assert walkers(site, "ab", "cd").shared() == ({("a", "b", "c", "d"): [0, 1]} if meets else {})


def test_a_route_graph_keeps_to_the_paths_and_to_one_way_edges(tmp_path):
    waypoints = [Waypoint("a", 2, 0, 0), Waypoint("b", 1, 0, 2), Waypoint("c", 1, -3, 1)]
    edges = [
        *both_ways(("a", "b", *CORNERS)),
        Edge("b", "c", 6),
        Edge("c", "a", 7),
        Edge("c", "c", 2),
    ]
    save_roadmap(Roadmap(waypoints, edges), tmp_path / "site.geojson")
    features = json.loads((tmp_path / "site.geojson").read_text())["features"]
    assert [feature["properties"]["id"] for feature in features] == list(range(5 + 8))
    graph = load_roadmap(tmp_path / "site.geojson")
    assert graph.waypoints[:3] == tuple(waypoints)
    assert [(w.position, w.priority) for w in graph.waypoints[3:]] == [(c, 0) for c in CORNERS]
    policy = random_walk(replace(graph, tick=0.5))
    trips = {(m.source, m.target): m.ticks / 2 for m in policy.transitions if m.probability}
    assert trips == {(0, 1): 9, (1, 0): 9, (1, 2): 6, (2, 0): 7}


def test_a_route_graph_needs_coordinates_on_one_floor(tmp_path):
    for site, message in (
        ("san_francisco", "needs x and y"),
        (STORED / "roadmap.yaml", "one floor"),
    ):
        with pytest.raises(PatrolError, match=message):
            save_roadmap(load_roadmap(site), tmp_path / "site.geojson")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("rows", "legs"),
    [
        ("x,y\n0,0\n5,0\n5,5\n0,0\n", {"01", "12", "02"}),  # it closes its own loop
        ("name,x,y\np0,0,0\np1,5,0\np2,5,5\np1,5,0\np3,9,0\n", {"01", "12", "13"}),  # a spur
    ],
)
def test_a_trail_that_comes_by_a_point_again(rows, legs, write):
    edges = load_roadmap(write(rows, "trail.csv"), join="in-order").edges
    assert {"".join(sorted(e.source[-1] + e.target[-1])) for e in edges} == legs


def test_a_file_with_edges_is_not_joined_again(caplog):
    assert load_roadmap("office", join="loop") == load_roadmap("office")
    assert "join changes nothing, because the file has edges" in caplog.text
