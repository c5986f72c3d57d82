"""Checking what users say of attacks."""

from rte_patrol import limits
from rte_patrol.errors import PatrolError, require_positive
from rte_patrol.markov.policy import whole_ticks


def attack_ticks(seconds: float, tick: float) -> int:
    """Check an attack duration, and return the whole ticks in it."""
    require_positive("the attack duration", seconds)
    if whole_ticks(seconds, tick) > limits.ATTACK_TICKS:
        raise PatrolError(
            f"an attack of {seconds:g} s is more than {limits.ATTACK_TICKS:,} ticks of {tick:g} s, "
            "the limit. Shorten the attack, or plan with a longer tick."
        )
    return whole_ticks(seconds, tick)


def require_impatience(impatience: float) -> None:
    if not 1e-6 <= impatience <= 1:
        raise PatrolError(
            f"the impatience is {impatience:g}, but must be a probability from 1e-6 to 1, "
            "such as 0.1."
        )
