import itertools
from dataclasses import replace

import numpy as np
import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.calibration.calibrator import calibrate
from rte_patrol.analysis.calibration.trip_statistics import ordinary_trips, spread_of
from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.errors import BagError
from rte_patrol.patrol import ideal_visits
from rte_patrol.roadmap import Roadmap
from support.bags import bag_of
from support.sites import site

# w0 - w1 - (w2, a junction) - w3
ROADMAP = site({(0, 1): 10, (1, 2): 4, (2, 3): 12}, [1, 1, 0, 1])
POLICY = random_walk(ROADMAP)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    """Trips take half as long again, every fifth is held up, and w1 to w0 is always retried."""
    rng = np.random.default_rng(0)
    visits = [
        visit._replace(
            measured_time=visit.planned_time * rng.normal(1.5, 0.02)
            + 500 * (visit.sequence % 5 == 0),
            direct=visit.direct and (visit.previous, visit.waypoint) != ("w1", "w0"),
            simulated=False,
        )
        for visit in itertools.islice(ideal_visits(POLICY, 0), 600)
    ]
    return bag_of(tmp_path_factory.mktemp("bags") / "robot", visits)


@pytest.mark.parametrize(("scale_rest", "unmeasured"), [(False, 10), (True, 15)])
def test_measured_times_replace_the_roadmaps_despite_outliers(bag, scale_rest, unmeasured):
    result = calibrate(Bag(bag), ROADMAP, 3, scale_rest)
    assert [edge.time for edge in result.roadmap.edges] == pytest.approx(
        [15, unmeasured, 6, 6, 18, 18], rel=0.02
    )
    assert result.roadmap.waypoints == ROADMAP.waypoints
    assert result.unmeasured == 1
    assert result.roadmap.spread == pytest.approx(0.02 / 1.5, abs=0.002)


def test_too_few_trips_are_refused(bag):
    with pytest.raises(BagError, match="no edge of the roadmap has 5000"):
        calibrate(Bag(bag), ROADMAP, 5000, False)


@pytest.mark.parametrize(
    ("spread", "trips", "blocked"),
    [(0.15, 2, 0), (0.15, 3, 0), (0.6, 3, 0), (0.6, 100, 0), (0.15, 10, 0.05), (0.3, 100, 0.1)],
)
@pytest.mark.slow
def test_gamma_trips_give_their_mean_and_spread(spread, trips, blocked):
    rng, shape = np.random.default_rng(0), (6000 // trips, trips)
    times = rng.gamma(spread**-2, 10 * spread**2, shape) + 200 * (rng.random(shape) < blocked)
    samples = ordinary_trips(dict(enumerate(times))).values()
    assert spread_of(samples) == pytest.approx(spread, rel=0.04)
    assert np.mean([sample.mean for sample in samples]) == pytest.approx(10, rel=0.025)


def gamma_visits(count, spreads, **fields):
    """Trips have a spread of 0.15, but for those in ``spreads``."""
    rng = np.random.default_rng(1)
    for visit in itertools.islice(ideal_visits(POLICY, 0), count):
        shape = spreads.get((visit.previous, visit.waypoint), 0.15) ** -2
        time = rng.gamma(shape, visit.planned_time / shape)
        yield visit._replace(**{"measured_time": time, "simulated": False} | fields)


def own_spreads(roadmap):
    return {(e.source, e.target): e.spread for e in roadmap.edges if e.spread is not None}


def with_spreads(usual, own):
    edges = [replace(edge, spread=own.get((edge.source, edge.target))) for edge in ROADMAP.edges]
    return Roadmap(ROADMAP.waypoints, edges, tick=1, spread=usual)


def test_only_an_edge_that_differs_gets_a_spread_of_its_own(tmp_path):
    bag = bag_of(tmp_path / "bag", gamma_visits(1200, {("w0", "w1"): 0.5}))
    result = calibrate(Bag(bag), with_spreads(0.4, {("w1", "w0"): 0.9}), 3, False)
    assert result.roadmap.spread == result.spread == pytest.approx(0.15, abs=0.01)
    assert own_spreads(result.roadmap) == {("w0", "w1"): pytest.approx(0.5, abs=0.06)}


def test_spreads_that_cannot_be_measured_are_kept(tmp_path):
    roadmap = with_spreads(0.4, {("w1", "w0"): 0.9})
    few = calibrate(Bag(bag_of(tmp_path / "few", gamma_visits(12, {}))), roadmap, 1, False)
    assert (few.spread, few.roadmap.spread) == (None, 0.4)
    some = calibrate(Bag(bag_of(tmp_path / "some", gamma_visits(40, {}))), roadmap, 1, False)
    assert some.spread == pytest.approx(0.15, abs=0.06)
    assert own_spreads(few.roadmap) == own_spreads(some.roadmap) == {("w1", "w0"): 0.9}


def test_exact_simulated_trips_leave_the_spread_alone(tmp_path, caplog):
    bag = bag_of(tmp_path / "bag", itertools.islice(ideal_visits(POLICY, 0), 200))
    assert calibrate(Bag(bag), ROADMAP, 3, False).roadmap == ROADMAP
    assert "simulated patrol" in caplog.text


def test_simulated_visits_give_way_to_real_ones(tmp_path, caplog):
    real = list(gamma_visits(100, {}))
    rehearsal = gamma_visits(300, {}, simulated=True, run_id="rehearsal", measured_time=99.0)
    mixed = calibrate(Bag(bag_of(tmp_path / "mixed", [*rehearsal, *real])), ROADMAP, 3, False)
    assert mixed == calibrate(Bag(bag_of(tmp_path / "real", real)), ROADMAP, 3, False)
    assert "simulated visits ignored, as the bag has real ones: 300" in caplog.text
