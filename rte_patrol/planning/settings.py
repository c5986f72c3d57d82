"""What to plan for, and how."""

from dataclasses import dataclass
from typing import Any

from rte_patrol.errors import PatrolError, require_choice, require_positive
from rte_patrol.options import FRACTION, SECONDS, Option, option, options_of, warn_of_ignored
from rte_patrol.planning.moves.move_set import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.roadmap.model import Roadmap, checked_spread

OBJECTIVES = tuple(BY_NAME)
METHODS = ("fast", "paper")
DEFAULT_SPREAD = 0.15  # for guard; the other objectives take trips to be exact


@dataclass(frozen=True)
class PlanSettings:
    """The options of ``plan``. Raises if they make no sense together."""

    objective: str = option(OBJECTIVES[0], "what to plan for", choices=OBJECTIVES)
    memory: str | None = option(
        None,
        "heading remembers where the robot came from",
        unset="heading for guard, and otherwise none",
        choices=MEMORIES,
    )
    attack_duration: float | None = option(
        None, "how long an attack takes, for guard, capture and stackelberg", SECONDS
    )
    method: str = option(METHODS[0], "paper is the slow reference algorithm", choices=METHODS)
    epsilon: float = option(1e-6, "the least probability of any move")
    eta: float = option(0.1, "the share of return times that the paper's method may leave out")
    seed: int = option(0, "the seed of the search")
    time_limit: float | None = option(
        None, "when to stop searching, and keep the best so far", SECONDS
    )
    spread: float | None = option(
        None,
        "how much trips vary: their standard deviation over their mean",
        FRACTION,
        unset=f"the roadmap's, or else {DEFAULT_SPREAD:g} for guard and 0 for the rest",
    )
    shortest_attack: float | None = option(
        None,
        "the shortest attack that guard is planned for",
        SECONDS,
        unset="0.6 of the attack duration",
    )

    def __post_init__(self) -> None:
        require_choice("the objective", self.objective, OBJECTIVES)
        require_choice("the memory", self.memory or "none", MEMORIES)
        require_choice("the method", self.method, METHODS)
        require_positive("epsilon", self.epsilon, or_zero=True)
        require_positive("the seed", self.seed, or_zero=True)
        if self.time_limit is not None:
            require_positive("the time limit", self.time_limit)
        checked_spread(self.spread)
        objective = BY_NAME[self.objective]
        if self.shortest_attack is not None:
            self._check_range(self.shortest_attack)
        if objective.needs_attack and self.attack_duration is None and self.objective != "guard":
            raise PatrolError(
                f"the objective {self.objective} needs an attack duration. "
                "Give one in seconds, with --attack-duration."
            )
        if self.memory == "heading" and not objective.takes_memory:
            raise PatrolError(
                f"the objective {self.objective} is defined for chains without memory. "
                "Leave the memory out, or plan for return-entropy or capture."
            )
        if self.method == "paper" and (
            self.objective != "return-entropy" or self.memory == "heading"
        ):
            raise PatrolError(
                "the paper's method maximises return entropy without memory, and nothing else. "
                "Use the default method."
            )

    def spread_on(self, roadmap: Roadmap) -> float:
        """Return the spread of the edges that have none of their own."""
        default = DEFAULT_SPREAD if self.objective == "guard" else 0.0
        return next(x for x in (self.spread, roadmap.spread, default) if x is not None)

    def given(self) -> dict[str, Any]:
        """Return those that are set, as a policy's file records them."""
        return {name: value for name, value in vars(self).items() if value is not None}

    def warn_of_ignored(self) -> None:
        if self.method != "paper":
            warn_of_ignored([PLAN_OPTIONS["eta"]], vars(self), "the method is not paper")

    def _check_range(self, shortest: float) -> None:
        require_positive("the shortest attack", shortest)
        if self.objective != "guard":
            raise PatrolError(
                f"the objective {self.objective} takes no range of attacks. Leave the shortest "
                "attack out, or plan for guard."
            )
        if self.attack_duration is not None and shortest > self.attack_duration > 0:
            raise PatrolError(
                f"the shortest attack is {shortest:g} s, but the attack duration, which is the "
                f"longest, is {self.attack_duration:g} s. Swap them."
            )


PLAN_OPTIONS = options_of(PlanSettings)
ROBOTS = Option("robots", int, 1, "how many robots share the site", "n")
# For all that takes a finished policy.
SPREAD = PLAN_OPTIONS["spread"].optional("as planned for")
