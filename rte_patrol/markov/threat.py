"""The threat: what an intruder can do, and the targets that it chooses among."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from rte_patrol import limits
from rte_patrol.errors import PatrolError, require_choice, require_positive
from rte_patrol.markov.policy import whole_ticks

DEFAULT_IMPATIENCE = 0.1
AIMS = ("priority", "weakest")
SEES = ("waypoint", "robot")  # what an intruder can watch

_T = TypeVar("_T")


class Target(NamedTuple):
    """Something that is guarded. A chain's ``Structure`` says which states see it."""

    name: str
    priority: float


@dataclass(frozen=True)
class Threat:
    """What an intruder can do. Raises if that makes no sense.

    Args:
        attack_duration: Seconds that an attack takes, at a target with no duration of its own.
        impatience: It waits for no absence that is rarer than this, unless it ``is_patient``.
        aim: ``priority`` picks targets at random by their priority, and ``weakest`` the safest.
        sees: The visits to one ``waypoint``, or the ``robot`` wherever it is.
        own_durations: Seconds, by the name of a target.
    """

    attack_duration: float
    impatience: float = DEFAULT_IMPATIENCE
    aim: str = AIMS[0]
    sees: str = SEES[0]
    own_durations: Mapping[str, float] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        for seconds in self.durations:
            require_positive("the attack duration", seconds)
        if self.aim != "weakest":
            require_impatience(self.impatience)
        require_choice("aim", self.aim, AIMS)
        require_choice("sees", self.sees, SEES)

    @property
    def durations(self) -> set[float]:
        """The seconds of all of its attacks."""
        return {self.attack_duration, *self.own_durations.values()}

    @property
    def is_patient(self) -> bool:
        """Whether it ignores its impatience, and waits for its best moment as in guard."""
        return self.aim == "weakest" or self.sees == "robot"

    def duration_at(self, target: str | None) -> float:
        """Return the seconds that an attack takes at the target of that name."""
        return self.own_durations.get(target or "", self.attack_duration)

    def by_target(
        self, targets: Sequence[Target], compute: Callable[[float], Sequence[_T]]
    ) -> list[_T]:
        """Return each target's figure against its own attack.

        ``compute`` takes a duration and returns all targets' figures. It is called once for each
        different duration.
        """
        durations = [self.duration_at(target.name) for target in targets]
        figures = {seconds: compute(seconds) for seconds in set(durations)}
        return [figures[seconds][number] for number, seconds in enumerate(durations)]


def threat_of(seconds: float | None, impatience: float = DEFAULT_IMPATIENCE) -> Threat | None:
    """Return the threat of attacks of so many seconds, if any are given."""
    require_impatience(impatience)
    return None if seconds is None else Threat(seconds, impatience)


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
    """Raise unless it is a probability that the engines can follow absences down to."""
    if not 1e-6 <= impatience <= 1:
        raise PatrolError(
            f"the impatience is {impatience:g}, but must be a probability from 1e-6 to 1, "
            "such as 0.1."
        )
