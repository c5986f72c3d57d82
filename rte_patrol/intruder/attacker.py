"""The intruder, as a state machine over visits. It does no I/O and reads no clock."""

import hashlib
import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from rte_patrol.errors import require_choice, require_positive
from rte_patrol.intruder.learning import GapModel
from rte_patrol.intruder.off_duty import Raids
from rte_patrol.intruder.scouting import Plan, Scout
from rte_patrol.intruder.statistics import Scoreboard
from rte_patrol.markov import WaypointRisk
from rte_patrol.markov.metrics.attacks import require_impatience
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.patrol import Visit

KNOWLEDGE = ("learning", "informed")
AIMS = ("priority", "weakest")
_FEWEST_GAPS = 5  # that a learning intruder sees at a waypoint before it strikes there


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
        self._raids = Raids(settings.attack_duration, self._rng)
        self._briefings: dict[str, tuple[WaypointRisk, ...]] = {}
        self._priorities: dict[str, float] = {}
        self._waits: dict[str, float] = {}
        self._models: dict[str, GapModel] = {}
        self._scout: Scout | None = None  # does the learning, if the aim is the weakest waypoint
        self._plan: Plan | None = None  # the scout's latest
        self._seen: dict[str, float] = {}  # when each waypoint was last visited
        # With memory, an absence depends on the state that it starts in, and the first absence to
        # come along is no fair sample. So each watch on a waypoint takes up from the state in
        # which the last one there ended: None until the robot's return shows which that is.
        self._take_up: dict[str, int | None] = {}
        self._target: str | None = None
        self._wait = 0.0
        self._slack = 0.0  # below this, times count as equal

    def brief(self, policy_id: str, risks: tuple[WaypointRisk, ...]) -> None:
        """Tell an informed intruder where and when to strike against a policy."""
        self._briefings[policy_id] = risks
        if self.last and self.last.policy_id == policy_id:
            self._take_briefing(policy_id)

    def can_observe(self, visit: Visit) -> bool:
        """Say whether it knows enough to take this visit."""
        return self._learning or visit.policy_id in self._briefings

    def observe(self, visit: Visit) -> Iterator[Attack]:
        """Take the next visit. Yield the attacks that it shows to have ended, scoring each."""
        if attack := self._keep_watch(visit):
            yield attack
        targets = {self._plan.waypoint: 1.0} if self._plan else self._priorities
        for raid, end, captured in self._raids.ended_by(
            visit, self.scoreboard.total.attacks, targets
        ):
            yield self._score(*raid, end, captured)

    def expire(self, time: float) -> Attack | None:
        """Note that no visit was missed up to ``time``. Return the attack that then succeeded."""
        if time > self.deadline + self._slack:
            return self._finish(self.deadline, captured=False)
        return None

    def _keep_watch(self, visit: Visit) -> Attack | None:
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
                self._watch(name, time)  # the robot came back before the strike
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
            self._watch(name, time)
        return attack

    def _ready(self, visit: Visit) -> bool:
        if self._learning and self._models[visit.waypoint].gaps < _FEWEST_GAPS:
            return False
        return self._take_up.get(visit.waypoint, visit.state) == visit.state

    def _watch(self, name: str, departure: float) -> None:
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
            self._watch(plan.waypoint, departure)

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
            self._priorities, self._models, self._take_up, self._target = {}, {}, {}, None
            self._take_briefing(visit.policy_id)
            if self._learning and self.settings.aim == "weakest":
                self._scout, self._plan = Scout(visit.tick, self.settings.attack_duration), None
            self._slack = 1e-6 * visit.tick

    def _finish(self, time: float, captured: bool) -> Attack:
        target, start = self._target, self.deadline - self.settings.attack_duration
        assert target is not None
        self._take_up[target] = None
        self._target, self.deadline = None, math.inf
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
