import itertools

import numpy as np
import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.calibration import calibrate
from rte_patrol.errors import BagError
from rte_patrol.patrol import ideal_visits
from rte_patrol.planning import plan
from support.bags import bag_of
from support.sites import site

# w0 - w1 - (w2, a junction) - w3
ROADMAP = site({(0, 1): 10, (1, 2): 4, (2, 3): 12}, [1, 1, 0, 1])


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
        for visit in itertools.islice(ideal_visits(plan(ROADMAP), 0), 600)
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


def test_too_few_trips_are_refused(bag):
    with pytest.raises(BagError, match="no edge of the roadmap has 5000"):
        calibrate(Bag(bag), ROADMAP, 5000, False)
