"""The intruder, as a state machine over visits. It does no I/O and reads no clock."""

import hashlib
import logging
import math
import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rte_patrol.errors import require_choice, require_positive
from rte_patrol.intruder.long_waits import LongWait, LongWaitDetector
from rte_patrol.intruder.off_duty_attacks import OffDutyAttacks
from rte_patrol.intruder.statistics import Scoreboard
from rte_patrol.intruder.strategies.learning import GapModel
from rte_patrol.intruder.strategies.weakest import Plan, Scout
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.metrics.attack_checks import require_impatience
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.guard import PATIENCE
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit
from rte_patrol.teams.team import Team

log = logging.getLogger(__name__)

KNOWLEDGE = ("learning", "informed")
AIMS = ("priority", "weakest")
_FEWEST_GAPS = 5  # that a learning intruder sees at a waypoint before it strikes there
_USUAL_WAIT = 100  # visits after an attack, in which no stall is looked for, to save time


@dataclass(frozen=True)
class IntruderSettings:
    """The intruder's parameters, described in docs/ros-interface.md."""

    attack_duration: float
    impatience: float = DEFAULT_IMPATIENCE
    knowledge: str = "learning"
    seed: int | None = None
    aim: str = "priority"

    def __post_init__(self) -> None:
        require_positive("the attack duration", self.attack_duration)
        require_impatience(self.impatience)
        require_choice("knowledge", self.knowledge, KNOWLEDGE)
        require_choice("aim", self.aim, AIMS)

    @property
    def stated_impatience(self) -> float:
        """The impatience in messages, which have no field for the aim. See ``aim_of``."""
        return 0.0 if self.aim == "weakest" else float(self.impatience)

    @property
    def id(self) -> str:
        """A digest that tells intruders apart, and that a restart leaves the same."""
        content = (float(self.attack_duration), self.stated_impatience, self.knowledge, self.seed)
        return hashlib.sha256(ascii(content).encode()).hexdigest()[:12]


def aim_of(stated_impatience: float) -> str:
    """Return the aim of a message's intruder. Only one that aims at the weakest states 0."""
    return "weakest" if stated_impatience == 0 else "priority"


class Attack(NamedTuple):
    """A finished attack. msg/Attack.msg documents each field."""

    robot_id: str
    run_id: str
    policy_id: str
    intruder_id: str
    sequence: int
    waypoint: str
    wait: float
    start_time: float
    end_time: float
    captured: bool
    attack_duration: float
    impatience: float
    knowledge: str


class Intruder:
    """Picks a waypoint by its aim, waits for a long enough absence, strikes, and starts again."""

    def __init__(self, settings: IntruderSettings) -> None:
        self.settings = settings
        self.scoreboard = Scoreboard()
        self.last: Visit | None = None
        self.visits = 0
        self.missed_visits = 0
        self.deadline = math.inf  # when the attack being prepared succeeds, in patrol time
        self._id = settings.id
        self._learning = settings.knowledge == "learning"
        self._rng = random.Random()
        self._off_duty_attacks = OffDutyAttacks(settings.attack_duration, self._rng)
        self._briefings: dict[str, tuple[WaypointRisk, ...]] = {}
        self._policies: dict[str, Sequence[Policy]] = {}  # of each briefing; a team has several
        self._priorities: dict[str, float] = {}
        self._waits: dict[str, float] = {}
        self._models: dict[str, GapModel] = {}
        self._scout: Scout | None = None  # does the learning, if the aim is the weakest waypoint
        self._plan: Plan | None = None  # the scout's latest
        self._seen: dict[str, float] = {}  # when each waypoint was last visited
        # With memory, an absence depends on the state that it starts in, and the first absence to
        # come along is no fair sample. So each wait at a waypoint takes up from the state in
        # which the last one there ended: None until the robot's return shows which that is.
        self._take_up: dict[str, int | None] = {}
        self._target: str | None = None
        self._wait = 0.0
        self._slack = 0.0  # below this, times count as equal
        self._rarity = PATIENCE if settings.aim == "weakest" else settings.impatience
        self._stalls: LongWaitDetector | None = None
        self._stalls_after = _USUAL_WAIT  # visits

    @property
    def stall(self) -> LongWait | None:
        """What it is waiting for, if that has taken far too long."""
        return self._stalls.stall if self._stalls else None

    def brief(
        self, policy_id: str, risks: tuple[WaypointRisk, ...], plan: Policy | Team | None = None
    ) -> None:
        """Tell an informed intruder where and when to strike against a policy.

        With the ``plan`` itself, any intruder can tell a long wait from one that will never end.
        """
        self._briefings[policy_id] = risks
        if plan is not None:
            self._policies[policy_id] = plan.robots if isinstance(plan, Team) else (plan,)
        if self.last and self.last.policy_id == policy_id:
            self._take_briefing(policy_id)

    def can_observe(self, visit: Visit) -> bool:
        """Say whether it knows enough to take this visit."""
        return self.settings.knowledge == "learning" or visit.policy_id in self._briefings

    def observe(self, visit: Visit, published: Visit | None = None) -> Iterator[Attack]:
        """Take the next visit. Yield the attacks that it shows to have ended, scoring each.

        If ``visit`` was made into a team's, ``published`` is the robot's own.
        """
        if attack := self._take_visit(visit):
            yield attack
        if self.visits > self._stalls_after:
            self._look_for_stall(published or visit)
        targets = {self._plan.waypoint: 1.0} if self._plan else self._priorities
        for raid, end, captured in self._off_duty_attacks.ended_by(
            visit, self.scoreboard.total.attacks, targets
        ):
            yield self._score(*raid, end, captured)

    def expire(self, time: float) -> Attack | None:
        """Note that no visit was missed up to ``time``. Return the attack that then succeeded."""
        if time > self.deadline + self._slack:
            return self._finish(self.deadline, captured=False)
        return None

    def _take_visit(self, visit: Visit) -> Attack | None:
        last = self.last
        if not (
            last
            and visit.sequence == last.sequence + 1
            and visit.run_id == last.run_id
            and visit.policy_id == last.policy_id
        ):
            self._start_afresh(visit)
        name, time = visit.waypoint, visit.patrol_time
        attack = self.expire(time) if time > self.deadline else None
        self.last = visit
        self.visits += 1
        if self._scout:
            self._tell(self._scout, visit)
        elif self._learning:
            self._learn(visit)
        if name == self._target and self.deadline < math.inf:
            if time > self.deadline - self.settings.attack_duration + self._slack:
                attack = self._finish(time, captured=True)
            else:
                self._time_absence(name, time)  # the robot came back before the strike
        if self._scout:
            self._follow(self._scout, visit)
            return attack
        if self._take_up.get(name, -1) is None:
            self._take_up[name] = visit.state
        if self._target is None and self._priorities:
            names, weights = zip(*self._priorities.items(), strict=True)
            self._target = self._rng.choices(names, weights)[0]
        if name == self._target and self.deadline == math.inf and self._ready(visit):
            self._wait = self._models[name].best_wait() if self._learning else self._waits[name]
            self._time_absence(name, time)
        return attack

    def _ready(self, visit: Visit) -> bool:
        if self._learning and self._models[visit.waypoint].gaps < _FEWEST_GAPS:
            return False
        return self._take_up.get(visit.waypoint, visit.state) == visit.state

    def _time_absence(self, name: str, departure: float) -> None:
        self._target = name
        self.deadline = departure + self._wait + self.settings.attack_duration

    def _learn(self, visit: Visit) -> None:
        name = visit.waypoint
        if name in self._seen:
            self._models[name].add(visit.patrol_time - self._seen[name])
        elif name not in self._models:
            span = whole_ticks(self.settings.attack_duration, visit.tick)
            self._models[name] = GapModel(visit.tick, span, self.settings.impatience)
            if visit.priority > 0:
                self._priorities[name] = visit.priority
        self._seen[name] = visit.patrol_time

    def _tell(self, scout: Scout, visit: Visit) -> None:
        name, time = visit.waypoint, visit.patrol_time
        if visit.priority > 0:
            scout.add(name, time - self._seen[name] if name in self._seen else None)
            self._seen[name] = time

    def _follow(self, scout: Scout, visit: Visit) -> None:
        """Watch every absence where the scout says, but see an attack that has begun through."""
        time = visit.patrol_time
        if scout.has_news and time <= self.deadline - self.settings.attack_duration:
            self._plan, self.deadline = scout.plan(time, self._seen), math.inf
        plan = self._plan
        if plan is None or self.deadline < math.inf or plan.waypoint not in self._seen:
            return
        departure = self._seen[plan.waypoint]
        if time - departure <= max(plan.wait, plan.again_until):
            self._wait = max(plan.wait, time - departure)
            self._time_absence(plan.waypoint, departure)

    def _look_for_stall(self, visit: Visit) -> None:
        target, last = self._plan.waypoint if self._plan else self._target, self.last
        if target is None or last is None:
            return
        stalls = self._stalls = self._stalls or LongWaitDetector(self._rarity)
        even_share = 1 / (len(self._priorities) or len(self._seen) or 1)
        share = min(self._priorities.get(target, even_share), even_share)
        stalls.add(visit, target, share, self._wait if self.deadline < math.inf else None)
        if stalls.stall is None:
            return
        has_struck = last.patrol_time > self.deadline - self.settings.attack_duration
        if not has_struck and stalls.is_hopeless(self._policies.get(last.policy_id, ())):
            log.warning(
                "%s. The patrol differs from its policy, as with a limit on absence or a closed "
                "waypoint. The intruder now learns afresh from the visits that it sees, so the "
                "prediction no longer applies",
                stalls.stall,
            )
            self._learn_afresh(last.tick)

    def _learn_afresh(self, tick: float) -> None:
        """Become a learning intruder that has seen nothing, until there is a new policy."""
        self._forget(tick, learning=True)
        self._seen.clear()
        self.deadline = math.inf
        if self._scout:  # whose best moment may truly be rare, so it waits longer each time
            self._rarity /= 2

    def _forget(self, tick: float, learning: bool) -> None:
        self._learning, self._scout, self._plan = learning, None, None
        self._priorities, self._models, self._take_up, self._target = {}, {}, {}, None
        if learning and self.settings.aim == "weakest":
            self._scout = Scout(tick, self.settings.attack_duration)
        self._end_wait()

    def _end_wait(self) -> None:
        self._stalls, self._stalls_after = None, self.visits + _USUAL_WAIT

    def _take_briefing(self, policy_id: str) -> None:
        if not self._learning:
            risks = self._briefings[policy_id]
            self._priorities = {risk.name: risk.priority for risk in risks}
            self._waits = {risk.name: risk.best_wait for risk in risks}

    def _start_afresh(self, visit: Visit) -> None:
        """After a gap, a restart or a new policy, drop whatever an unseen visit could falsify."""
        last = self.last
        same_run = last is not None and visit.run_id == last.run_id
        if last is None:
            # Without a seed, the patrol's own random id serves. A restarted intruder that is sent
            # the same visits again then repeats its attacks, and its counts carry on.
            seed = self.settings.seed
            self._rng.seed(f"intruder {visit.run_id if seed is None else seed}")
        expected = last.sequence + 1 if last and same_run else 0
        self.missed_visits += max(visit.sequence - expected, 0)
        self._seen.clear()
        self.deadline = math.inf
        if last is None or visit.policy_id != last.policy_id:
            self._forget(visit.tick, self.settings.knowledge == "learning")
            self._take_briefing(visit.policy_id)
            self._slack = 1e-6 * visit.tick

    def _finish(self, time: float, captured: bool) -> Attack:
        target, start = self._target, self.deadline - self.settings.attack_duration
        assert target is not None
        self._take_up[target] = None
        self._target, self.deadline = None, math.inf
        self._end_wait()
        return self._score(target, self._wait, start, time, captured)

    def _score(self, target: str, wait: float, start: float, end: float, captured: bool) -> Attack:
        visit, settings = self.last, self.settings
        assert visit is not None
        attack = Attack(
            robot_id=visit.robot_id,
            run_id=visit.run_id,
            policy_id=visit.policy_id,
            intruder_id=self._id,
            sequence=self.scoreboard.total.attacks,
            waypoint=target,
            wait=wait,
            start_time=start,
            end_time=end,
            captured=captured,
            attack_duration=float(settings.attack_duration),
            impatience=settings.stated_impatience,
            knowledge=settings.knowledge,
        )
        self.scoreboard.record(target, captured)
        return attack
