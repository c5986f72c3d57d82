"""Real files from other projects, where they are at hand."""

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.planning import plan
from rte_patrol.roadmap import load_roadmap
from support.sites import visit_shares

WAYPOINTS = {
    "bringup_depot_graph.geojson": 34,
    "bringup_turtlebot3_graph.geojson": 20,
    "route_aws_graph.geojson": 40,
    "route_sample_graph.geojson": 9,
    "cumberland.graph": 40,
    "ctcv.graph": 18,
    "broughton.graph": 163,
    "example.graph": 29,
    "office_nav.yaml": 24,
    "strawberry_polytunnel.tmap2.yaml": 190,
    "cubiclean_waypoints.yaml": 8,
    "network.graphml": 83,
}


@pytest.mark.parametrize("name", WAYPOINTS)
@pytest.mark.slow
def test_each_is_read_and_planned(public, name):
    roadmap = load_roadmap(public(name), largest_component=name == "network.graphml")
    assert len(roadmap.waypoints) == WAYPOINTS[name]
    assert visit_shares(plan(roadmap, time_limit=0.5)) == pytest.approx(
        1 / WAYPOINTS[name], abs=1e-8
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("network.graphml", "'6058659224' .*--largest-component"),
        ("office.building.yaml", "building_map_generator nav"),
        ("example.yaml", "give this file with --map"),
    ],
)
def test_the_others_get_a_helpful_error(public, name, message):
    with pytest.raises(RoadmapError, match=message):
        load_roadmap(public(name))


def test_paths_on_a_real_map_are_about_as_long_as_its_own_graph_says(public, write):
    graph = load_roadmap(public("example.graph"))
    points = "name,x,y\n" + "".join(f"{w.name},{w.x},{w.y}\n" for w in graph.waypoints)
    ours = load_roadmap(write(points), occupancy_map=public("example.yaml"))
    found = {(edge.source, edge.target): edge.time for edge in ours.edges}
    ratios = sorted(
        found[key] / e.time for e in graph.edges if (key := (e.source, e.target)) in found
    )
    assert len(ratios) > 0.8 * len(graph.edges)
    assert ratios[len(ratios) // 2] == pytest.approx(1, abs=0.1)
