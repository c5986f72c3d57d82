"""Our own YAML."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rte_patrol.errors import RoadmapError
from rte_patrol.names import tidy
from rte_patrol.roadmap import Edge, Roadmap, Waypoint, load_roadmap, save_roadmap

OFFICE = """\
speed: 0.5
tick: 2
waypoints:
  - {name: lobby, x: 0, y: 0, yaw: 1.57, priority: 3}
  - {name: hall, x: 6, y: 0}
  - {name: dock, x: 6, y: 4}
edges:
  - {from: lobby, to: hall, time: 14}
  - {from: hall, to: dock, one_way: true}
  - {from: dock, to: lobby, one_way: true}
"""


def test_times_come_from_the_file_or_from_the_distance(write):
    roadmap = load_roadmap(write(OFFICE))
    assert roadmap.waypoints[:2] == (Waypoint("lobby", 3, 0, 0, 1.57), Waypoint("hall", 1, 6, 0))
    assert [(edge.source, edge.target, roadmap.ticks(edge.time)) for edge in roadmap.edges] == [
        ("lobby", "hall", 7),
        ("hall", "lobby", 7),
        ("hall", "dock", 4),
        ("dock", "lobby", 8),
    ]
    assert roadmap.wait == 2
    faster = load_roadmap(write(OFFICE), speed=2, tick=1)
    assert (faster.tick, faster.edges[0].time, faster.edges[2].time) == (1, 14, 2)


def test_a_matrix_gives_edges_and_waits(write):
    text = "waypoints: [a, b, c]\ntravel_times: [[4, 2, 0], [null, 0, 6], [8, ~, 0]]"
    roadmap = load_roadmap(write(text))
    assert roadmap.edges == (
        Edge("a", "a", 4),
        Edge("a", "b", 2),
        Edge("b", "c", 6),
        Edge("c", "a", 8),
    )
    assert (roadmap.tick, roadmap.wait) == (2, 0)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("\n", "\r\n"),
        ("one_way", "One-Way "),
        ("waypoints", "WAYPOINTS"),
        ("time: 14", "time: '14'"),
        ("time: 14", "time: 1.4e1"),
        ("speed: 0.5", "speed: 0,5"),
        ("true", "Yes"),
        ("to: hall", "to: ' hall '"),
        ("speed", "---\n# a title\n\nspeed"),
    ],
)
def test_other_spellings_mean_the_same(write, old, new):
    assert load_roadmap(write(OFFICE.replace(old, new))) == load_roadmap(write(OFFICE))


@pytest.mark.parametrize("name", ["7", "007", "no", "1.10", "1e3", "null", "~"])
def test_names_stay_text(write, name):
    assert load_roadmap(write(OFFICE.replace("hall", name))).waypoints[1].name == name


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("priority", "priorty", "line 4: .*Did you mean 'priority'"),
        ("edges", "edgs", "Did you mean 'edges'"),
        ("to: hall", "to: hal", "line 8: .*unknown waypoint 'hal'. Did you mean 'hall'"),
        ("name: dock", "name: hall", "line 6: .*already used at line 5"),
        ("tick: 2", "tick: 2\nTick: 3", "line 3: .*twice"),
        ("time: 14", "time: -14", "line 8: time is -14"),
        ("time: 14", "time: .nan", "line 8: .*finite number"),
        ("time: 14", "time: '1,400'", "could be 1400 or 1.400"),
        ("yaw: 1.57", "yaw: 1,57", "write decimals with a point"),
        ("dock, x: 6, y: 4", "dock", "line 9: .*no time"),
        ("from: dock, to: lobby", "from: lobby, to: dock", "not strongly connected: 'dock'"),
        ("  - {name: hall", "\t- {name: hall", "line 5: .*not tabs"),
        ("tick: 2", "tick: 0.001", "past the limit of 10,000. Raise the tick to 0.02 s"),
    ],
)
def test_mistakes_are_named_with_their_line(write, old, new, message):
    with pytest.raises(RoadmapError, match=f"site.yaml: .*{message}"):
        load_roadmap(write(OFFICE.replace(old, new)))


names = st.sampled_from(
    ["7", "007", "no", "1.10", "null", "~", "<<", "a: b", "x", "y", "#", "'", "a\u200cb"]
)
names |= st.text(min_size=1, max_size=12).map(tidy).filter(lambda t: t and t.isprintable())
numbers = st.floats(-1e9, 1e9)


@st.composite
def roadmaps(draw):
    listed = draw(st.lists(names, min_size=2, max_size=6, unique=True))
    waypoints = [
        Waypoint(
            name,
            draw(st.floats(0 if i > 1 else 1e-9, 1e6)),
            *draw(st.just((None, None)) | st.tuples(numbers, numbers)),
            draw(st.none() | numbers),
        )
        for i, name in enumerate(listed)
    ]
    ends = st.sampled_from(listed)
    arcs = [
        *zip(listed, listed[1:] + listed[:1], strict=True),
        *draw(st.lists(st.tuples(ends, ends))),
    ]
    times = st.just(5.0) | st.floats(1e-7, 900)
    edges = [Edge(*arc, draw(times)) for arc in dict.fromkeys(arcs)]
    return Roadmap(
        waypoints,
        edges,
        tick=draw(st.floats(0.1, 100)),
        wait=draw(st.none() | st.floats(0, 50)),
        name=draw(names),
        frame_id=draw(names),
    )


@given(roadmaps())
@pytest.mark.slow
def test_writing_and_reading_loses_nothing(tmp_path, roadmap):
    save_roadmap(roadmap, tmp_path / "copy.yaml")
    assert load_roadmap(tmp_path / "copy.yaml") == roadmap
