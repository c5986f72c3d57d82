import copy
import pickle
from dataclasses import fields, replace

import pytest

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import Edge, Roadmap, Waypoint, load_roadmap, save_roadmap
from support import sites

EDGES = "waypoints: [a, b]\nedges:\n  - {from: a, to: b, time: 5%s}\n"


@pytest.mark.parametrize(
    "rest",
    [
        EDGES % "",
        "waypoints: [a, b]\ntravel_times: [[0, 3], [4, 0]]",
        "waypoints: [{x: 0, y: 0}, {x: 3, y: 0}]",
    ],
)
@pytest.mark.parametrize(("line", "spread"), [("", None), ("spread: 0", 0), ("Spread: 0,2", 0.2)])
def test_the_roadmaps_spread_is_read(write, rest, line, spread):
    roadmap = load_roadmap(write(f"{line}\n{rest}"))
    assert roadmap.spread == spread
    assert {edge.spread for edge in roadmap.edges} == {None}


@pytest.mark.parametrize("usual", [None, 0, 0.15])
@pytest.mark.parametrize("spreads", [(0.3, 0.3), (0.3, None), (0, None), (1, 1e-7)])
def test_spreads_are_written_back(tmp_path, usual, spreads):
    edges = [Edge("a", "b", 5, spreads[0]), Edge("b", "a", 5, spreads[1])]
    roadmap = Roadmap([Waypoint("a"), Waypoint("b")], edges, name="x", spread=usual)
    save_roadmap(roadmap, tmp_path / "x.yaml")
    assert load_roadmap(tmp_path / "x.yaml") == roadmap


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (EDGES % "" + "spread: 15", "line 4: the spread is 15, .* such as 0.15"),
        (EDGES % "" + "spread: 15%", "line 4: spread is a percentage, .* write 0.15"),
        (EDGES % ", spread: -0.1", "line 3: the spread is -0.1"),
        (EDGES % ", spread: .nan", "line 3: spread is '.nan'"),
        (EDGES % "" + "  - {from: b, to: a, time: 5, spread: 0.2}", "line 4: .* another spread"),
        (EDGES % "" + "  - {from: a, to: a, time: 5, spread: 0.2}", "line 4: .* waits are exact"),
    ],
)
def test_a_bad_spread_is_refused_with_its_line(write, text, complaint):
    with pytest.raises(RoadmapError, match=complaint):
        load_roadmap(write(text))


def test_a_wait_cannot_be_built_with_a_spread():
    with pytest.raises(RoadmapError, match="waits are exact"):
        Edge("a", "a", 5, 0.2)


def test_a_roadmap_with_a_chosen_tick_copies_as_any_dataclass():
    site = sites.site({(0, 1): 28}, tick=None)
    assert list(vars(site)) == [field.name for field in fields(site)]
    copies = [Roadmap(**vars(site)), replace(site)]
    assert [*copies, copy.deepcopy(site), pickle.loads(pickle.dumps(site))] == [site] * 4
