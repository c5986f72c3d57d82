"""What to plan for, and how."""

from dataclasses import dataclass, replace
from typing import Any

from rte_patrol.errors import PatrolError, counted, require_choice, require_known, require_positive
from rte_patrol.markov.threat import SEES
from rte_patrol.markov.top_ups import AUTO, BATTERY_LIFE, CHARGE_TIME, DOCKING_TIME
from rte_patrol.options import FRACTION, SECONDS, Option, option, options_of, warn_of_ignored
from rte_patrol.planning.moves.move_set import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.roadmap.model import Roadmap, checked_spread
from rte_patrol.roadmap.targets import site_targets

OBJECTIVES = tuple(BY_NAME)
METHODS = ("fast", "paper")
DEFAULT_SPREAD = 0.15  # for guard; the other objectives take trips to be exact
OF_TOP_UPS = ("dock_waypoint", "battery_life", "charge_time", "docking_time", "most_dockings")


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
        None,
        "how long an attack takes, for guard, capture and stackelberg; a waypoint's or zone's own "
        "goes first",
        SECONDS,
        unset="the roadmap's",
    )
    method: str = option(METHODS[0], "paper is the slow reference algorithm", choices=METHODS)
    epsilon: float = option(1e-6, "the least probability of any move")
    eta: float = option(0.1, "the share of return times that the paper's method may leave out")
    seed: int = option(0, "the seed of the search")
    time_limit: float | None = option(
        None, "how long planning may take; the best plan so far is kept", SECONDS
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
    sees: str = option(
        SEES[0],
        "what the intruder can watch: one waypoint, or for guard the robot too",
        choices=SEES,
    )
    top_ups: bool = option(False, "plan short charges as moves of the policy, for guard")
    dock_waypoint: str | None = option(
        None,
        "the waypoint to top up at, or auto to have it chosen; for a team, each robot's, with "
        "commas between",
        "name",
    )
    battery_life: float | None = option(
        None, "how long the battery lasts, from full to empty", SECONDS, unset=f"{BATTERY_LIFE:g}"
    )
    charge_time: float | None = option(
        None, "how long a charge takes, from empty to full", SECONDS, unset=f"{CHARGE_TIME:g}"
    )
    docking_time: float | None = option(
        None, "how long docking and undocking take together", SECONDS, unset=f"{DOCKING_TIME:g}"
    )
    most_dockings: int | None = option(
        None, "how often a day a robot may dock for a top-up", "n", unset="no limit"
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
        self._check_top_ups()
        require_choice("what the intruder sees", self.sees, SEES)
        if self.sees == "robot" and self.objective != "guard":
            raise PatrolError(
                f"the objective {self.objective} is not planned against an intruder who sees the "
                "robot. Add --objective guard."
            )
        objective = BY_NAME[self.objective]
        if self.shortest_attack is not None:
            self._check_range(self.shortest_attack)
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

    @property
    def lacks_attack(self) -> bool:
        """Whether the objective needs an attack duration, and cannot choose one as guard does."""
        needs_one = BY_NAME[self.objective].needs_attack and self.objective != "guard"
        return needs_one and self.attack_duration is None

    def on(self, roadmap: Roadmap) -> "PlanSettings":
        """Return them with the site's attack duration, unless one is given."""
        own = [target.attack_duration for target in site_targets(roadmap)]
        longest = max(seconds or 0.0 for seconds in own) if all(own) else None
        seconds = next(filter(None, (roadmap.attack_duration, longest)), None)
        seconds = seconds if self.attack_duration is None else self.attack_duration
        if seconds is None and self.lacks_attack:
            raise PatrolError(
                f"the objective {self.objective} needs an attack duration. "
                "Give one in seconds, with --attack-duration."
            )
        return replace(self, attack_duration=seconds)

    def spread_on(self, roadmap: Roadmap) -> float:
        """Return the spread of the edges that have none of their own."""
        default = DEFAULT_SPREAD if self.objective == "guard" else 0.0
        return next(x for x in (self.spread, roadmap.spread, default) if x is not None)

    def places_dock(self, roadmap: Roadmap) -> bool:
        """Say whether the planner is to choose the dock. A waypoint named auto goes first."""
        return self.dock_waypoint == AUTO not in (waypoint.name for waypoint in roadmap.waypoints)

    def docks_on(self, roadmap: Roadmap, robots: int) -> list[str]:
        """Return the waypoint of each robot's dock, or nothing if none is named."""
        names, text = [waypoint.name for waypoint in roadmap.waypoints], self.dock_waypoint
        if not text:
            return []
        docks = [text] if text in names else [part.strip() for part in text.split(",")]
        for dock in docks:
            require_known("the dock", dock, names, "roadmap")
        if len(docks) not in (1, robots):
            raise PatrolError(
                f"there are {len(docks)} docks for {counted(robots, 'robot')}. Name one waypoint "
                "for each robot, or one for all."
            )
        return docks * (robots // len(docks))

    def given(self) -> dict[str, Any]:
        """Return those that are set, as a policy's file records them."""
        # Release 2.0 plans with a team's settings, and does not know these.
        later = {
            name for name in ("sees", "top_ups") if vars(self)[name] == vars(PlanSettings)[name]
        }
        return {k: value for k, value in vars(self).items() if value is not None and k not in later}

    def without_top_ups(self) -> "PlanSettings":
        unset: dict[str, Any] = dict.fromkeys(OF_TOP_UPS)
        return replace(self, top_ups=False, **unset)

    def warn_of_ignored(self) -> None:
        if self.method != "paper":
            warn_of_ignored([PLAN_OPTIONS["eta"]], vars(self), "the method is not paper")

    def _check_top_ups(self) -> None:
        given = {name: value for name in OF_TOP_UPS if (value := getattr(self, name)) is not None}
        if given and not self.top_ups:
            raise PatrolError(
                f"{PLAN_OPTIONS[next(iter(given))].flag} is for planning top-ups. Add --top-ups, "
                "or leave it out."
            )
        if self.top_ups and self.objective != "guard":
            raise PatrolError(
                f"top-ups are planned for guard, and not for {self.objective}. "
                "Add --objective guard."
            )
        for name in sorted(given.keys() - {"dock_waypoint"}):
            require_positive(name, given[name], or_zero=name == "docking_time")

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
