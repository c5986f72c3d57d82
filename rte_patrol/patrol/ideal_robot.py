"""The visits of a robot that never fails, and is never interrupted or given a new policy."""

from collections.abc import Iterator

from rte_patrol.markov import Policy, Transition
from rte_patrol.patrol.events import Visit
from rte_patrol.patrol.routing.sampler import Sampler, randomness
from rte_patrol.patrol.trip_times import TripTimes


def ideal_visits(
    policy: Policy, seed: int | None = None, run_id: str = "", *, spread: float | None = None
) -> Iterator[Visit]:
    """Yield without end the visits that the patroller node makes in simulation with this seed.

    Trips vary by ``spread``, or else by the policy's own. Waits are exact. This robot has no
    battery, so its top-ups vary at random, where the patroller's follow the level.
    """
    return visits_of("robot", policy.with_spread(spread), seed, run_id)


def visits_of(robot_id: str, policy: Policy, seed: int | None, run_id: str) -> Iterator[Visit]:
    """Like ``ideal_visits``, for a robot of any name."""
    places = [policy.waypoints[state.waypoint] for state in policy.states]
    policy_id, tick, previous = policy.id, policy.tick, ""
    for sequence, (time, state, departure, planned) in enumerate(arrivals(policy, seed)):
        here = places[state]
        yield Visit(
            robot_id, run_id, policy_id, sequence, here.name, state, here.priority, previous,
            time, planned, time - departure, sequence > 0, tick, 1.0, True,
        )  # fmt: skip
        previous = here.name


def arrivals(policy: Policy, seed: int | None) -> Iterator[tuple[float, int, float, float]]:
    """Yield each visit's time and state, and the departure and planned seconds of its trip."""
    sampler, times = Sampler(policy, randomness(seed)), TripTimes(seed)
    timings = {id(move): _timing(policy, move) for move in policy.transitions}  # hashing is slow
    state, time, departure, planned = sampler.entry(policy.states[0].waypoint), 0.0, 0.0, 0.0
    while True:
        yield time, state, departure, planned
        move = sampler.draw(state)
        dwell, planned, spread = timings[id(move)]
        state, departure = move.target, time + dwell
        time = departure + (times.draw(planned, spread) if spread else planned)


def _timing(policy: Policy, move: Transition) -> tuple[float, float, float]:
    """Return the seconds of a move's dwell and of the rest, and the spread of the latter."""
    driving, is_exact = policy.driving_ticks(move), policy.is_wait(move) and not move.top_up
    spread = 0.0 if is_exact else policy.spread_of(move)
    return (move.ticks - driving) * policy.tick, driving * policy.tick, spread
