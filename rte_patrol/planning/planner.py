"""From a roadmap to a policy."""

import logging
from collections.abc import Callable
from dataclasses import asdict

from rte_patrol.markov import Policy
from rte_patrol.planning.moves import with_heading, without_memory
from rte_patrol.planning.neglect import warn_of_neglect
from rte_patrol.planning.problem import Problem
from rte_patrol.planning.settings import DEFAULT_EPSILON, DEFAULT_ETA, Settings
from rte_patrol.planning.supervision import Supervisor
from rte_patrol.roadmap import Roadmap

log = logging.getLogger(__name__)


def plan(
    roadmap: Roadmap,
    *,
    objective: str = "return-entropy",
    memory: str | None = None,
    attack_duration: float | None = None,
    shortest_attack: float | None = None,
    spread: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    epsilon: float = DEFAULT_EPSILON,
    method: str = "fast",
    eta: float = DEFAULT_ETA,
    cancelled: Callable[[], bool] | None = None,
) -> Policy:
    """Find the best policy for a roadmap. The same arguments give the same policy.

    Progress goes to the ``rte_patrol`` logger. The time limit, ``cancelled`` and Ctrl-C each end
    the search early, with the best feasible policy so far.

    Args:
        roadmap: Its priorities become the shares of visits, except for ``stackelberg``.
        objective: One of ``OBJECTIVES``.
        memory: ``none``, or ``heading`` to remember where the robot came from.
        attack_duration: Seconds; ``capture`` and ``stackelberg`` need it.
        seed: Of the random starts.
        time_limit: Seconds to search for, at most.
        epsilon: The least probability of any move.
        method: ``fast``, or ``paper`` for the paper's gradient projection.
        eta: The share of return times that the paper's method may leave out.
        cancelled: Polled during the search, from several threads.
    """
    settings = Settings(
        objective,
        memory,
        attack_duration,
        method,
        epsilon,
        eta,
        seed,
        time_limit,
        spread,
        shortest_attack,
    )
    supervisor = Supervisor(time_limit, cancelled)
    with supervisor.taking_ctrl_c():
        problem = Problem(without_memory(roadmap.with_spread(spread)), settings, supervisor)
        if memory != "heading":
            chain = problem.solve()
        else:
            plain, problem = problem, Problem(with_heading(problem.moves), settings, supervisor)
            baseline = problem.inherit(plain.solve())
            log.info("planned without memory; now improving on that with %s", memory)
            chain = max(problem.solve(baseline), baseline, key=problem.exact)
        if supervisor.cut_short:
            log.warning("the search was stopped early; this is the best policy that it had found")
        warn_of_neglect(problem.moves, chain)
        record = {key: value for key, value in asdict(settings).items() if value is not None}
        return problem.moves.policy(chain.probability, record, problem.metrics(chain))
