"""What to plan for, and how."""

from dataclasses import dataclass

from rte_patrol.errors import PatrolError, require_choice, require_positive
from rte_patrol.planning.moves.move_set import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.roadmap.model import Roadmap, checked_spread

OBJECTIVES = tuple(BY_NAME)
METHODS = ("fast", "paper")
DEFAULT_EPSILON = 1e-6
DEFAULT_ETA = 0.1
DEFAULT_SPREAD = 0.15  # for guard; the other objectives take trips to be exact


@dataclass(frozen=True)
class Settings:
    """The arguments of ``plan``, checked."""

    objective: str = OBJECTIVES[0]
    memory: str | None = None
    attack_duration: float | None = None
    method: str = METHODS[0]
    epsilon: float = DEFAULT_EPSILON
    eta: float = DEFAULT_ETA
    seed: int = 0
    time_limit: float | None = None
    spread: float | None = None
    shortest_attack: float | None = None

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
