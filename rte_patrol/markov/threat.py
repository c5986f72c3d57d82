"""The threat: what an intruder can do, and how likely the camera is to notice it."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import PatrolError, require_choice, require_positive
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.roadmap.targets import Target

DEFAULT_IMPATIENCE = 0.1
AIMS = ("priority", "weakest")
SEES = ("waypoint", "robot")  # what an intruder can watch
LOOK = 30.0  # s after a sighting, within which the next belongs to the same look

_T = TypeVar("_T")


class Detector(NamedTuple):
    """A camera that can miss. A sighting begins a new look if the last was ``look`` ticks ago."""

    detection: NDArray[np.float64]  # (targets,)
    look: float

    @classmethod
    def of(cls, targets: Sequence[Target], tick: float, is_exact: bool) -> "Detector | None":
        """Return that of some targets, unless it never misses. ``is_exact`` is about the trips."""
        if all(target.detection == 1 for target in targets):
            return None
        # The engines round uneven trips to the nearest tick, so a gap of g stands for g ± 1/2.
        look = math.ceil(LOOK / tick - 1e-9) if is_exact else LOOK / tick + 0.5
        return cls(np.array([target.detection for target in targets]), look)

    def at(self, target: int) -> "Detector":
        """Return that of one of its targets alone."""
        return Detector(self.detection[target : target + 1], self.look)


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

    def on(self, targets: Iterable[Target]) -> "Threat":
        """Return it with the durations that targets have of their own, unless it names others."""
        own = {target.name: target.attack_duration for target in targets if target.attack_duration}
        return replace(self, own_durations=own | dict(self.own_durations)) if own else self

    def by_target(
        self, targets: Sequence[Target], compute: Callable[[float], Sequence[_T]]
    ) -> list[_T]:
        """Return each target's figure against its own attack.

        ``compute`` takes a duration and returns all targets' figures. It is called once for each
        different duration.
        """
        own = self.on(targets)
        durations = [own.duration_at(target.name) for target in targets]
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


def own_spans(targets: Sequence[Target], span: int, tick: float) -> NDArray[np.int64]:
    """Return the ticks of each target's own attack, and ``span`` for those that have none."""
    seconds = (target.attack_duration for target in targets)
    return np.array([attack_ticks(own, tick) if own else span for own in seconds])


def require_impatience(impatience: float) -> None:
    """Raise unless it is a probability that the engines can follow absences down to."""
    if not 1e-6 <= impatience <= 1:
        raise PatrolError(
            f"the impatience is {impatience:g}, but must be a probability from 1e-6 to 1, "
            "such as 0.1."
        )
