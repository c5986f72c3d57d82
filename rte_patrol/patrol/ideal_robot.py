"""The visits of a robot that never fails, and is never interrupted or given a new policy."""

from collections.abc import Iterator

from rte_patrol.markov import Policy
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
        state, planned = move.target, policy.driving_ticks(move) * tick
        uneven = move.top_up or (move.spread and not policy.is_wait(move))
        taken = times.draw(planned, policy.spread_of(move)) if uneven else planned
        sequence, previous = sequence + 1, here.name
        departure = time + (move.ticks - policy.driving_ticks(move)) * tick
