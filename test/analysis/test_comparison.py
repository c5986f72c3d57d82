from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.compare.comparison import WITH_MEMORY, compare
from rte_patrol.analysis.figures.comparison import comparison_figure
from rte_patrol.analysis.figures.layout import layout
from rte_patrol.errors import PatrolError
from rte_patrol.markov import evaluate
from rte_patrol.planning import OBJECTIVES
from rte_patrol.roadmap import load_roadmap
from support import sites


def test_the_random_walk_visits_by_degree():
    star = sites.site({(0, 1): 1, (0, 2): 5, (0, 3): 2})
    assert sites.visit_shares(random_walk(star)) == pytest.approx([1 / 2, 1 / 6, 1 / 6, 1 / 6])


@pytest.mark.usefixtures("short_search")
@pytest.mark.slow
def test_curves_agree_with_evaluate_and_show_the_papers_order():
    objectives = ["return-entropy", "entropy-rate", "kemeny", "stackelberg"]
    result = compare(load_roadmap("grid4"), objectives=objectives, attack_duration=5)
    assert "The shortest attack that can be defended takes 6 s" in result.skipped["stackelberg"]
    for entry in result.entries:
        for i in (2, 9, -1):
            known = evaluate(entry.policies[0], attack_duration=result.durations[i])
            assert entry.capture_curve[i] == pytest.approx(known.capture, abs=1e-9)
            assert entry.robust_curve[i] == pytest.approx(known.robust_capture, abs=1e-9)
            uneven = evaluate(entry.policies[0], attack_duration=result.durations[i], spread=0.15)
            assert entry.guard_curve[i] == pytest.approx(uneven.guard, abs=1e-4)
    short = {entry.name: entry.capture_curve[9] for entry in result.entries}
    assert (
        short["return-entropy"]
        > short["entropy-rate"]
        > short["kemeny"]
        >= short["fixed loop"]
        == 0
    )


@pytest.mark.slow
def test_the_figure_has_a_colour_for_each_of_the_most_plans_that_there_can_be():
    result = compare(load_roadmap("ring8"), objectives=["entropy-rate"])
    count = 1 + len(OBJECTIVES) + len(WITH_MEMORY)
    planned = [replace(result.planned[0], name=str(number)) for number in range(count)]
    figure = comparison_figure(
        replace(result, planned=planned), load_roadmap("ring8").waypoints[0].name
    )
    assert len({line.get_color() for line in figure.axes[0].lines[:count]}) == count


def test_epsilon_reaches_the_planner():
    planned = compare(load_roadmap("ring8"), objectives=["entropy-rate"], epsilon=0.18).entries[0]
    assert min(move.probability for move in planned.policies[0].transitions) == pytest.approx(
        0.18, 1e-3
    )


def test_a_layout_without_coordinates_follows_the_travel_times():
    places = layout(random_walk(sites.site({(0, 1): 3, (1, 2): 4, (0, 2): 5})))
    assert np.hypot(*(places - np.roll(places, -1, axis=0)).T) == pytest.approx([3, 4, 5], abs=0.01)


@pytest.mark.parametrize(
    ("own", "flag", "spreads"), [(None, None, (0, 0.15)), (0.3, None, (0.3, 0.3)), (0.3, 0, (0, 0))]
)
def test_all_policies_are_judged_under_one_spread(own, flag, spreads):
    roadmap = sites.site({(0, 1): 4, (1, 2): 5, (0, 2): 6, (2, 3): 4}, spread=own)
    result = compare(roadmap, objectives=["entropy-rate"], attack_duration=20, spread=flag)
    assert (result.spread, result.guard_spread) == spreads
    for entry in result.entries:
        paper, guard = (evaluate(entry.policies[0], attack_duration=20, spread=x) for x in spreads)
        assert entry.metrics["capture"] == paper.capture
        assert entry.assessment.guard == guard.guard


@pytest.mark.usefixtures("short_search")
def test_guard_has_its_own_memory_and_range_and_is_judged_like_the_rest():
    roadmap = sites.site({(0, 1): 4, (1, 2): 5, (0, 2): 6, (2, 3): 4})
    entries = compare(roadmap, objectives=["guard"], attack_duration=16, shortest_attack=12).entries
    guard, *baselines = entries
    assert len(guard.policies[0].states) > len(roadmap.waypoints)
    assert guard.policies[0].settings["shortest_attack"] == 12
    assert (
        guard.metrics["capture"]
        == evaluate(guard.policies[0], attack_duration=16, spread=0).capture
    )
    assert guard.assessment.guard > max(entry.assessment.guard for entry in baselines)


def test_a_shortest_attack_without_guard_is_refused():
    with pytest.raises(PatrolError, match="only the objective guard"):
        compare(load_roadmap("ring8"), objectives=["kemeny"], shortest_attack=3)
