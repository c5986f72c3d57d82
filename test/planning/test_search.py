from dataclasses import replace

import pytest

from rte_patrol.planning import plan
from rte_patrol.planning.objectives import BY_NAME
from support import sites


def test_a_summit_that_the_metric_does_not_bear_out_loses(monkeypatch):
    """The score peaks at 0.25 where the robot never waits, and falsely at 0.3 where it does."""

    def waits(chain):
        return 1.0 * (chain.structure.source == chain.structure.target)

    def score(chain, _):
        share = chain.flow @ waits(chain)
        return (share - 0.5) ** 2 + 0.05 * share, (2 * share - 0.95) * waits(chain)

    def exact(chain, context):
        return score(chain, context)[0] if chain.flow @ waits(chain) < 0.5 else 0.0

    monkeypatch.setitem(BY_NAME, "capture", replace(BY_NAME["capture"], score=score, exact=exact))
    policy = plan(sites.site({(0, 1): 1}), objective="capture", attack_duration=2)
    assert policy.metrics["robust_capture"] == pytest.approx(0.25, abs=1e-3)
