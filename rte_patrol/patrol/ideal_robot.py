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
    sampler, times = Sampler(policy, randomness(seed)), TripTimes(seed)
    places = [policy.waypoints[state.waypoint] for state in policy.states]
    timings = {id(move): _timing(policy, move) for move in policy.transitions}  # hashing is slow
    policy_id, tick = policy.id, policy.tick
    state = sampler.entry(policy.states[0].waypoint)
    sequence, previous, departure, planned, taken = 0, "", 0.0, 0.0, 0.0
    while True:
        here, time = places[state], departure + taken
        yield Visit(
            robot_id, run_id, policy_id, sequence, here.name, state, here.priority, previous,
            time, planned, time - departure, sequence > 0, tick, 1.0, True,
        )  # fmt: skip
        move = sampler.draw(state)
        dwell, planned, spread = timings[id(move)]
        taken = times.draw(planned, spread) if spread else planned
        state, sequence, previous, departure = move.target, sequence + 1, here.name, time + dwell


def _timing(policy: Policy, move: Transition) -> tuple[float, float, float]:
    """Return the seconds of a move's dwell and of the rest, and the spread of the latter."""
    driving, is_exact = policy.driving_ticks(move), policy.is_wait(move) and not move.top_up
    spread = 0.0 if is_exact else policy.spread_of(move)
    return (move.ticks - driving) * policy.tick, driving * policy.tick, spread
