"""The intruder's options."""

import hashlib
from dataclasses import dataclass

from rte_patrol.errors import require_choice
from rte_patrol.markov.threat import (
    AIMS,
    DEFAULT_IMPATIENCE,
    SEES,
    Threat,
    require_impatience,
)
from rte_patrol.options import FRACTION, SECONDS, option, options_of, warn_of_ignored

KNOWLEDGE = ("learning", "informed")
_SEES_ROBOT = ", sees the robot"


@dataclass(frozen=True)
class IntruderSettings:
    """The options of the intruder node and of ``simulate``. Raises if they make no sense."""

    attack_duration: float = option(
        60.0, "how long an attack takes, where no waypoint or zone has its own", SECONDS
    )
    impatience: float = option(
        DEFAULT_IMPATIENCE, "the intruder waits for no absence that is rarer than this", FRACTION
    )
    knowledge: str = option(
        KNOWLEDGE[0], "learning sees only visits, and informed knows the policy", choices=KNOWLEDGE
    )
    seed: int | None = option(None, "makes the run repeatable, and so guessable")
    aim: str = option(
        AIMS[0],
        "priority picks waypoints at random by their priority, and weakest picks the waypoint and "
        "the moment with the lowest risk",
        choices=AIMS,
    )
    sees: str = option(
        SEES[0], "what the intruder can watch: one waypoint's visits, or the robot", choices=SEES
    )

    def __post_init__(self) -> None:
        require_impatience(self.threat.impatience)  # even where the aim has no use for it
        require_choice("knowledge", self.knowledge, KNOWLEDGE)

    @property
    def threat(self) -> Threat:
        """What these options let the intruder do."""
        return Threat(self.attack_duration, self.impatience, self.aim, self.sees)

    @property
    def stated_impatience(self) -> float:
        """The impatience in messages, which have no field for the aim. See ``aim_of``."""
        return 0.0 if self.aim == "weakest" else float(self.impatience)

    @property
    def stated_knowledge(self) -> str:
        """The knowledge in messages, which have no field for what it sees. See ``sight_of``."""
        return self.knowledge + (_SEES_ROBOT if self.sees == "robot" else "")

    @property
    def id(self) -> str:
        """A digest that tells intruders apart, and that a restart leaves the same."""
        stated = (self.stated_impatience, self.stated_knowledge)
        content = (float(self.attack_duration), *stated, self.seed)
        return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]

    def warn_of_ignored(self) -> None:
        if self.aim == "weakest":
            warn_of_ignored([INTRUDER_OPTIONS["impatience"]], vars(self), "the aim is weakest")
        elif self.sees == "robot":
            warn_of_ignored([INTRUDER_OPTIONS["impatience"]], vars(self), "it sees the robot")


INTRUDER_OPTIONS = options_of(IntruderSettings)


def aim_of(stated_impatience: float) -> str:
    """Return the aim of a message's intruder. Only one that aims at the weakest states 0."""
    return "weakest" if stated_impatience == 0 else "priority"


def sight_of(stated_knowledge: str) -> tuple[str, str]:
    """Return the knowledge of a message's intruder, and what it sees."""
    knowledge = stated_knowledge.removesuffix(_SEES_ROBOT)
    return knowledge, "waypoint" if knowledge == stated_knowledge else "robot"
