"""What a report holds. Times are seconds of patrol time."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from rte_patrol.analysis.duty_log import Duties
from rte_patrol.analysis.replay.steps import StepLog
from rte_patrol.analysis.reports.swept_floor import SweptFloor
from rte_patrol.analysis.zone_tables import tallies_by_zone
from rte_patrol.incidents.incident import Incident
from rte_patrol.intruder import Tally
from rte_patrol.intruder.settings import aim_of, sight_of
from rte_patrol.intruder.statistics import Scoreboard
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import Assessment
from rte_patrol.markov.threat import Threat
from rte_patrol.teams import Team
from rte_patrol.teams.plan import LonePlan, Plan
from rte_patrol.visits.coverage import RobotCoverage
from rte_patrol.visits.gap_histogram import GapHistogram, long_absence


@dataclass
class WaypointResult:
    """What happened at one waypoint, beside what was planned for it."""

    priority: float | None = None
    visits: int = 0
    returns: GapHistogram = field(default_factory=GapHistogram)
    return_time: float = 0.0  # of all those returns together
    planned_return: float | None = None
    planned_share: float | None = None  # of the visits
    longest_absence: float | None = None
    absences: Counter[float] = field(default_factory=Counter)  # by length, even if cut short
    planned_long_absence: float | None = None
    risk: float | None = None  # planned, for the section's attack duration
    failures: int = 0
    missed_deadlines: int = 0
    tasks_done: int = 0
    tasks_failed: int = 0

    @property
    def mean_return(self) -> float | None:
        return self.return_time / self.returns.total() if self.returns else None

    @property
    def long_absence(self) -> float | None:
        """The absence that was exceeded during 1% of the time."""
        if not self.absences:
            return None
        return long_absence(*np.array(list(self.absences.items())).T)

    def note_visit(self, absence: float, is_return: bool, tick: float) -> None:
        """Count the absence that a visit has ended. A return is one that began with a visit."""
        self.note_absence(absence)
        if is_return:
            self.returns.add_rounded_up(absence, tick)
            self.return_time += absence

    def note_cut_short(self, absence: float) -> None:
        """Count an absence that is still going on, which may well be the longest."""
        if absence > 0:
            self.note_absence(absence)

    def note_absence(self, seconds: float) -> None:
        self.absences[_rounded(seconds)] += 1
        if self.longest_absence is None or seconds > self.longest_absence:
            self.longest_absence = max(seconds, 0.0)


@lru_cache(maxsize=16)  # a team's visit ends the same absence for the site and for its robot
def _rounded(seconds: float) -> float:
    """Keep three digits, so that there are few different absences."""
    return float(f"{seconds:.3g}")


@dataclass
class IntruderResult:
    """One intruder against one policy."""

    attack_duration: float
    impatience: float
    knowledge: str
    board: Scoreboard = field(default_factory=Scoreboard)
    predicted: float | None = None  # for an informed intruder
    predictions: dict[str, float] = field(default_factory=dict)  # likewise, by waypoint
    durations: dict[str, float] = field(default_factory=dict)  # of its attacks, by their target
    is_stated: bool = False  # whether statistics have given ``attack_duration``, and not an attack

    def settle_duration(self, plan: Plan | None) -> None:
        """Make ``attack_duration`` that of the targets which have none of their own."""
        if plan and not self.is_stated:
            own = {name for name, target in plan.targets.items() if target.attack_duration}
            usual = (seconds for name, seconds in self.durations.items() if name not in own)
            planned = plan.attack_duration if own else None
            self.attack_duration = next(usual, planned or self.attack_duration)

    @property
    def aim(self) -> str:
        return aim_of(self.impatience)

    @property
    def sees(self) -> str:
        return sight_of(self.knowledge)[1]

    @property
    def threat(self) -> Threat:
        """What it could do. Raises if its messages make no sense."""
        return Threat(self.attack_duration, self.impatience, self.aim, self.sees)


@dataclass
class Section:
    """One robot under one policy, or a whole site under one team's plan."""

    namespace: str
    policy_id: str
    robot_id: str
    plan: Plan | None = None  # None if the bag does not hold it
    tick: float = 1.0
    visits: int = 0
    patrol_time: float = 0.0
    waypoints: dict[str, WaypointResult] = field(default_factory=dict)
    intruders: dict[str, IntruderResult] = field(default_factory=dict)  # by id
    reasons: Counter[str] = field(default_factory=Counter)  # of navigation failures
    # The policy's weak spots by attack duration, the main one first; by None if none is known.
    assessments: dict[float | None, Assessment] = field(default_factory=dict)
    coverage: dict[str, RobotCoverage] = field(default_factory=dict)  # of a team, by robot

    @property
    def policy(self) -> Policy | None:
        """The plan, if this section is one robot's."""
        return self.plan.site if isinstance(self.plan, LonePlan) else None

    @property
    def team(self) -> Team | None:
        """The plan, if this section is a whole team's."""
        return self.plan if isinstance(self.plan, Team) else None

    @property
    def guards_floor(self) -> bool:
        """Whether its targets are patches of floor, and not its waypoints."""
        return bool(self.plan and self.plan.site.guarded_floor)

    def attacked(self, intruder: IntruderResult) -> tuple[dict[str, Tally], dict[str, float]]:
        """Return an intruder's tallies and predictions: by guarded waypoint, or else by zone."""
        if self.plan and self.guards_floor:
            return tallies_by_zone(self.plan, intruder.board.waypoints, intruder.predictions)
        names = (name for name, result in self.waypoints.items() if result.priority != 0)
        return {name: intruder.board.of(name) for name in names}, intruder.predictions

    @property
    def with_long_absence(self) -> str | None:
        """The guarded waypoint with the longest long absence, as observed."""
        lengths = {n: p.long_absence or 0 for n, p in self.waypoints.items() if p.priority != 0}
        return max(lengths, key=lengths.__getitem__) if any(lengths.values()) else None

    @property
    def with_longest_absence(self) -> str | None:
        """The guarded waypoint that had the longest absence of all."""
        lengths = {n: p.longest_absence or 0 for n, p in self.waypoints.items() if p.priority != 0}
        return max(lengths, key=lengths.__getitem__) if any(lengths.values()) else None

    def waypoint(self, name: str) -> WaypointResult:
        if name not in self.waypoints:
            self.waypoints[name] = WaypointResult()
        return self.waypoints[name]


@dataclass
class Robot:
    """One robot, under all of its policies."""

    namespace: str
    robot_id: str
    duties: Duties


@dataclass
class Report:
    """All that one bag shows. ``source`` is its name, and ``notes`` say what was amiss."""

    source: str
    sections: list[Section]
    notes: list[str]
    robots: list[Robot] = field(default_factory=list)  # those whose duties were recorded
    steps: list[StepLog] = field(default_factory=list)  # of each site, if a replay was asked for
    floors: list[SweptFloor] = field(default_factory=list)  # that were guarded
    incidents: list[Incident] = field(default_factory=list)  # the last record of each, by time

    @property
    def total(self) -> Tally:
        intruders = (
            intruder for section in self.sections for intruder in section.intruders.values()
        )
        return sum((intruder.board.total for intruder in intruders), Tally())

    @property
    def visits(self) -> int:
        return sum(section.visits for section in self.sections if not section.team)

    @property
    def failures(self) -> int:
        return sum(section.reasons.total() for section in self.sections)

    @property
    def predicted(self) -> float | None:
        """The intruders' predictions, weighted by their attacks."""
        intruders = [
            d for s in self.sections for d in s.intruders.values() if d.board.total.attacks
        ]
        if not intruders or any(intruder.predicted is None for intruder in intruders):
            return None
        captures = sum(
            (intruder.predicted or 0) * intruder.board.total.attacks for intruder in intruders
        )
        return captures / self.total.attacks
