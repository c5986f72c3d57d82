"""Guard if watched, against closed forms and a Monte Carlo that shares no code with it."""

from collections import defaultdict
from itertools import islice, pairwise

import numpy as np
import pytest

from rte_patrol.markov import TopUps, evaluate
from rte_patrol.patrol import ideal_visits
from support import sites
from support.patrols import with_duties


@pytest.mark.parametrize("steps", [1, 2, 5, 9])
def test_on_a_complete_graph_the_watcher_gains_one_move(steps):
    """Every move takes a tick and ends anywhere. The one that it sees is away from its target."""
    policy = sites.chain_policy(np.full((4, 4), 1 / 4))
    result = evaluate(policy, attack_duration=steps)
    assert result.guard == pytest.approx(1 - 0.75**steps)
    assert result.guard_if_watched == pytest.approx(1 - 0.75 ** (steps - 1), abs=1e-7)


def test_priorities_count_as_in_guard():
    shares = np.array([0.5, 0.25, 0.25])
    result = evaluate(sites.chain_policy(np.tile(shares, (3, 1))), attack_duration=4)
    risks = [waypoint.risk_if_watched for waypoint in result.waypoint_guards]
    assert risks == pytest.approx(1 - (1 - shares) ** 3)
    assert result.guard_if_watched == pytest.approx(1 - 0.75**6)


@pytest.mark.parametrize(("chance", "guard"), [(0.0001, 1), (0.01, 0)])
def test_moves_that_fill_under_a_hundredth_of_the_time_are_not_waited_for(chance, guard):
    """Between two waypoints, a wait of 50 ticks fills 0.25% of the time, or 20%."""
    policy = sites.chain_policy([[chance, 1 - chance], [1, 0]], [[50, 1], [1, 1]])
    risks = evaluate(policy, attack_duration=10).waypoint_guards
    assert risks[1].risk_if_watched == pytest.approx(guard, abs=1e-3)


def test_the_robot_sets_out_after_its_dwell():
    loop = with_duties(sites.chain_policy([[0, 1], [1, 0]], 5), w0={"dwell": 8}, w1={"dwell": 8})
    guards = [evaluate(loop, attack_duration=seconds).guard_if_watched for seconds in (17, 18)]
    assert guards == [0, 1]  # it is back after two trips and the other waypoint's dwell


def test_an_arrival_where_it_dwells_is_a_moment_too():
    """Once it sets out, w2 is near. But it may wait at w0 for as long as an attack takes."""
    loop = with_duties(sites.chain_policy(np.roll(np.eye(3), 1, 1), 1), w0={"dwell": 30})
    risks = evaluate(loop, attack_duration=20).waypoint_guards
    assert [waypoint.risk_if_watched for waypoint in risks] == [1, 0, 0]


def observed_risks(policy, attack):
    """Strike at every move of a long patrol, as it begins, and take the 1% point of each target."""
    visits = list(islice(ideal_visits(policy, 1), 150_000))
    times = np.array([visit.patrol_time for visit in visits])
    dwell = {waypoint.name: waypoint.dwell or 0 for waypoint in policy.waypoints}
    moments = defaultdict(list)
    for before, after in pairwise(visits):
        moments[before.state, after.state].append(
            (after.patrol_time - after.measured_time, after.measured_time)
        )
        if dwell[after.waypoint]:
            moments[after.state].append((after.patrol_time, dwell[after.waypoint]))
    risks = []
    for waypoint in (waypoint for waypoint in policy.waypoints if waypoint.priority):
        own = np.append(times[[visit.waypoint == waypoint.name for visit in visits]], np.inf)
        found = []
        for key, spans in moments.items():
            starts, seconds = np.transpose(spans)
            caught = own[np.searchsorted(own, starts + 1e-6)] <= starts + attack + 1e-6
            is_there = (
                isinstance(key, int) and policy.waypoints[policy.states[key].waypoint] == waypoint
            )
            found.append((1.0 if is_there else caught.mean(), seconds.sum() / times[-1]))
        rates, shares = np.transpose(sorted(found))
        risks.append(rates[np.argmax(np.cumsum(shares) >= 0.01)])
    return risks


RING = {(0, 1): 6, (1, 2): 8, (2, 3): 6, (3, 0): 9}


def policies():
    rng = np.random.default_rng(0)
    uneven = sites.site(RING, wait=0, spread=0.2)
    plain = sites.without_memory(uneven)
    heading, junction = (
        sites.with_heading(plain),
        sites.without_memory(sites.site(RING, [1, 0, 1, 1], wait=5)),
    )
    weighted = [
        sites.policy_by_weight(m, rng.uniform(0.5, 1, m.structure.moves))
        for m in (plain, heading, junction)
    ]
    return {
        "uneven trips": weighted[0],
        "memory": weighted[1],
        "junctions and waits": weighted[2],
        "dwells": with_duties(weighted[0], w1={"dwell": 9}).with_spread(0.2),
        "top-ups": sites.topping_up(uneven, TopUps("w0", 900, 100, 4, 12)),
    }


@pytest.mark.parametrize("name", policies())
@pytest.mark.slow
def test_a_monte_carlo(name):
    policy = policies()[name]
    # Uneven trips are rounded to the nearest tick, so 45 ticks of them are up to 45.5 s.
    attack = 45.5 if any(move.spread for move in policy.transitions) else 45
    result = evaluate(policy, attack_duration=45)
    risks = [waypoint.risk_if_watched for waypoint in result.waypoint_guards]
    assert risks == pytest.approx(observed_risks(policy, attack), abs=0.015)
    assert 0.05 < result.guard_if_watched < result.guard
