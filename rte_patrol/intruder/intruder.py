"""The intruder, as a state machine over a site's visits. It does no I/O and reads no clock."""

import logging
import random
from collections.abc import Collection, Iterator, Sequence

from rte_patrol.intruder.attack import Attack, NextAttack
from rte_patrol.intruder.forecast import Risks
from rte_patrol.intruder.long_waits import LongWait, LongWaitDetector
from rte_patrol.intruder.looks import Looks
from rte_patrol.intruder.off_duty_attacks import OffDutyAttacks
from rte_patrol.intruder.settings import IntruderSettings
from rte_patrol.intruder.statistics import Scoreboard
from rte_patrol.intruder.strategies.base import Strategy
from rte_patrol.intruder.strategies.informed import InformedStrategy
from rte_patrol.intruder.strategies.learning import LearningStrategy
from rte_patrol.intruder.strategies.learning_watcher import LearningWatcher
from rte_patrol.intruder.strategies.watching import InformedWatcher
from rte_patrol.intruder.strategies.weakest import WeakestTargetStrategy
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.guard import PATIENCE
from rte_patrol.patrol import Visit
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team import TEAM_ID, Team
from rte_patrol.visits.coverage import CoverageTracker
from rte_patrol.visits.timeline import SiteVisit

log = logging.getLogger(__name__)

_USUAL_WAIT = 100  # visits after an attack, in which no long wait is looked for, to save time


class Intruder:
    """Picks a waypoint, waits for a good moment, strikes, and starts again.

    Any robot's visit is the patrol's. Against a team, it keeps what it has learnt when robots
    change territories, and waits for none that is away. Times are seconds of patrol time.
    """

    def __init__(self, settings: IntruderSettings) -> None:
        self.settings = settings
        self._threat = threat = settings.threat  # before any plan gives targets their own attacks
        self.scoreboard = Scoreboard()
        self.last: Visit | None = None  # a team's has the team's ids, and the site's time
        self.visits = self.missed_visits = 0
        self.coverage: CoverageTracker | None = None  # of a team
        self._id = settings.id
        self._rng = random.Random()
        self.next_attack = NextAttack(threat, Looks(self._rng))
        self._strategy: Strategy = InformedStrategy(self.next_attack, self._rng)
        self._off_duty_attacks = OffDutyAttacks(self.next_attack, self._rng)
        self._forecasts: dict[str, Risks] = {}  # by the id of a policy or a team
        self._policies: dict[str, Sequence[Policy]] = {}  # likewise
        self._plans: dict[str, Plan] = {}  # likewise
        self._plan: Plan | None = None  # that of the visits, once it is known
        self._closed: Collection[str] = ()  # targets
        self._has_other_targets = False  # than at the last visit
        self._slack = 0.0  # below this, times count as equal
        self._rarity = PATIENCE if threat.is_patient else threat.impatience
        self._detector: LongWaitDetector | None = None
        self._detect_after = _USUAL_WAIT  # visits

    @property
    def long_wait(self) -> LongWait | None:
        """What it is waiting for, if that has taken far too long."""
        return self._detector.long_wait if self._detector else None

    def watch(self, plan: Plan, robots: Sequence[str]) -> None:
        """Take the visits from now on as this plan's. A lone robot's speak for themselves."""
        self.coverage = CoverageTracker(plan, robots) if isinstance(plan, Team) else None

    def survey(self, plan: Plan) -> None:
        """Note a plan's targets, and from where each is seen, as anyone on site can."""
        self._plans[plan.id] = plan

    def survey_closures(self, plan: Plan, left_open: Plan) -> None:
        """Attack only what is ``left_open`` of a plan, from the next visit on."""
        self._has_other_targets |= left_open is not self._plan
        self._plans[plan.id], self._closed = (
            left_open,
            plan.targets.keys() - left_open.targets.keys(),
        )

    def brief(self, plan_id: str, risks: Risks, policies: Sequence[Policy] = ()) -> None:
        """Tell an informed intruder where and when to strike against a policy or a team.

        With the robots' ``policies``, any intruder can tell a long wait from an endless one.
        """
        self._forecasts[plan_id], self._policies[plan_id] = risks, policies
        if self.last is not None and self.last.policy_id == plan_id:
            self._strategy.follow(risks)

    def can_observe(self, visit: Visit) -> bool:
        """Say whether it knows enough to take this visit."""
        plan_id = self.coverage.team.id if self.coverage else visit.policy_id
        return self.settings.knowledge == "learning" or plan_id in self._forecasts

    def observe(self, seen: SiteVisit) -> Iterator[Attack]:
        """Take the site's next visit. Yield the attacks that it shows to have ended."""
        coverage = self.coverage
        visit = self._as_the_teams(seen, coverage) if coverage else seen.visit
        visits, names = [visit], [visit.waypoint]
        if plan := self._plans.get(visit.policy_id):
            others = plan.in_sight.get(visit.waypoint, ())
            if plan.in_view:  # the waypoints of a floor are no targets
                visits, others = (
                    [visit._replace(priority=0.0)],
                    plan.in_view.get((visit.previous, visit.waypoint), ()),
                )
            for target in map(plan.targets.__getitem__, others):
                if not coverage or coverage.owners.get(target.keeper) == seen.robot:
                    visits.append(visit._replace(waypoint=target.name, priority=target.priority))
                    names.append(target.name)
        if attack := self._take(visits, seen.visit, plan):
            yield attack
        if self.visits > self._detect_after:
            self._look_for_long_wait(seen.visit, visit, names)
        for started, end, captured in self._off_duty_attacks.ended_by(
            visit, names, self.scoreboard.total.attacks, self._strategy.target_weights
        ):
            yield self._score(*started[:3], end, captured)
        if coverage and coverage.unguarded:
            self._strike_where_unguarded(self._targets_at(coverage.unguarded), seen.time)

    def rest(self) -> None:
        """Note that the site is not meant to be guarded now. No attack spans that time."""
        self._strategy.last_visits.clear()
        self._end_wait()
        self._off_duty_attacks.call_off()
        if self.coverage:
            self.coverage.start_afresh()

    def expire(self, time: float) -> Attack | None:
        """Note that no visit was missed up to ``time``. Return the attack that then succeeded."""
        if time > self.next_attack.deadline + self._slack:
            return self._finish(self.next_attack.deadline, captured=False)
        return None

    def _as_the_teams(self, seen: SiteVisit, coverage: CoverageTracker) -> Visit:
        """Return a visit as one robot would tell it that made all of the team's."""
        strategy, visit = self._strategy, seen.visit
        self.missed_visits = seen.missed
        for robot in seen.unseen:  # drop whatever a lost visit could falsify
            for name in self._targets_at(coverage.by_robot[robot].territory):
                strategy.last_visits.pop(name, None)
                if name == self.next_attack.waypoint:
                    self.next_attack.stop_timing()
        if visit.policy_id != coverage.by_robot[seen.robot].policy_id:
            strategy.start_states.clear()  # those were states of the old policy
        coverage.see(seen)
        if coverage.owners.get(visit.waypoint) != seen.robot:
            strategy.start_states.pop(visit.waypoint, None)
        return visit._replace(
            robot_id=TEAM_ID,
            run_id=self.last.run_id if self.last else visit.run_id,
            policy_id=coverage.team.id,
            sequence=self.visits,
            priority=coverage.priorities.get(visit.waypoint, 0.0),
            patrol_time=seen.time,
        )

    def _targets_at(self, waypoints: Collection[str]) -> list[str]:
        """Return the names of the targets that are guarded by whoever has these waypoints."""
        if not (self._plan and self._plan.in_view):
            return [name for name in waypoints if name not in self._closed]
        return [name for name, target in self._plan.targets.items() if target.keeper in waypoints]

    def _take(self, visits: list[Visit], published: Visit, plan: Plan | None) -> Attack | None:
        """``visits`` are one visit, and then a copy of it for each other target that it sees."""
        visit, last, planned = visits[0], self.last, self.next_attack
        is_new_threat = plan is not self._plan and self._face(plan)
        is_new_threat, self._has_other_targets = is_new_threat or self._has_other_targets, False
        if is_new_threat or not (
            last
            and visit.sequence == last.sequence + 1
            and visit.run_id == last.run_id
            and visit.policy_id == last.policy_id
        ):
            self._start_afresh(visit, is_new_threat)
        time, self._strategy.in_sight = visit.patrol_time, plan.in_sight if plan else {}
        caught = self._strategy.look_back(published, time)
        if caught is not None and planned.is_noticed(caught):
            attack: Attack | None = self._finish(caught, captured=True)
        else:
            attack = self.expire(time) if time > planned.deadline else None
        self.last = visit
        self.visits += 1
        for own in visits:
            self._strategy.learn(own)
            if own.waypoint == planned.waypoint and planned.is_timed:
                if time <= planned.start + self._slack:
                    planned.time_from(own.waypoint, time)  # the robot came back before the strike
                elif planned.is_noticed(time):
                    attack = self._finish(time, captured=True)
        for own in visits:
            self._strategy.prepare(own)
        return attack

    def _face(self, plan: Plan | None) -> bool:
        """Take the attacks and the camera of a plan's targets. Say whether the attacks differ."""
        self._plan, planned, before = plan, self.next_attack, self.next_attack.threat
        targets = plan.targets.values() if plan else ()
        planned.threat = self._threat.on(targets)
        planned.looks.follow(targets)
        return planned.threat != before

    def _strike_where_unguarded(self, unguarded: Sequence[str], time: float) -> None:
        """No visit will start an absence there, so it strikes at once."""
        planned = self.next_attack
        if time > planned.start:
            return  # an attack is under way
        name = (
            self._rng.choice(unguarded)
            if unguarded and self._threat.aim == "weakest"
            else planned.waypoint
        )
        if name is not None and name in unguarded:
            planned.wait = time - self._strategy.last_visits.get(name, time)
            planned.time_from(name, time - planned.wait)

    def _look_for_long_wait(self, published: Visit, visit: Visit, names: Sequence[str]) -> None:
        strategy, planned = self._strategy, self.next_attack
        if (target := strategy.target) is None:
            return
        detector = self._detector = self._detector or LongWaitDetector(self._rarity)
        even_share = 1 / (len(strategy.priorities) or len(strategy.last_visits) or 1)
        share = min(strategy.priorities.get(target, even_share), even_share)
        is_near = target in (*names[1:], *strategy.in_sight.get(published.waypoint, ()))
        published = published._replace(waypoint=target) if is_near else published
        detector.add(published, target, share, planned.wait if planned.is_timed else None)
        if detector.long_wait is None or visit.patrol_time > planned.start:
            return
        if detector.is_hopeless(self._policies.get(visit.policy_id, ())):
            log.warning(
                "%s. The patrol differs from its policy, as with a limit on absence or a closed "
                "waypoint. The intruder now learns afresh from the visits that it sees, so the "
                "prediction no longer applies",
                detector.long_wait,
            )
            self._begin_learning(visit.tick, self.coverage.unguarded if self.coverage else ())
            if self._threat.is_patient:  # and so its best moment may truly be rare
                self._rarity /= 2

    def _start_afresh(self, visit: Visit, is_new_threat: bool) -> None:
        """After a gap, a restart or a new policy, drop whatever an unseen visit could falsify."""
        last = self.last
        if last is None:
            # Without a seed, the patrol's own random id serves. A restarted intruder that is sent
            # the same visits again then repeats its attacks, and its counts carry on.
            seed = self.settings.seed
            self._rng.seed(f"intruder {visit.run_id if seed is None else seed}")
        expected = last.sequence + 1 if last and visit.run_id == last.run_id else 0
        self.missed_visits += max(visit.sequence - expected, 0)
        self._strategy.last_visits.clear()
        self.next_attack.stop_timing()
        if last and visit.policy_id == last.policy_id and not is_new_threat:
            return
        self._slack = 1e-6 * visit.tick
        if self.settings.knowledge == "learning":
            self._begin_learning(
                visit.tick, list(self.coverage.priorities) if self.coverage else ()
            )
        else:
            kind = InformedWatcher if self._threat.sees == "robot" else InformedStrategy
            self._strategy = kind(self.next_attack, self._rng)
            self._strategy.follow(self._forecasts[visit.policy_id])
            self._end_wait()

    def _begin_learning(self, tick: float, known: Sequence[str]) -> None:
        """It starts with a team's ``known`` waypoints, so that an absent robot hides none."""
        if self._threat.sees == "robot":
            self._strategy = LearningWatcher(self.next_attack, self._rng)
        elif self._threat.aim == "weakest":
            self._strategy = WeakestTargetStrategy(self.next_attack, tick)
        else:
            self._strategy = LearningStrategy(self.next_attack, self._rng)
        if self.coverage:
            targets = (self._plan or self.coverage.team).targets
            self._strategy.priorities = {n: targets[n].priority for n in self._targets_at(known)}
        self._end_wait()

    def _end_wait(self) -> None:
        self.next_attack.waypoint = None
        self.next_attack.stop_timing()
        self._detector, self._detect_after = None, self.visits + _USUAL_WAIT

    def _finish(self, time: float, captured: bool) -> Attack:
        planned = self.next_attack
        assert planned.waypoint is not None
        self._strategy.start_states[planned.waypoint], planned.free_from = None, time - self._slack
        attack = self._score(planned.waypoint, planned.wait, planned.start, time, captured)
        self._end_wait()
        return attack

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
            attack_duration=float(self.next_attack.threat.duration_at(target)),
            impatience=settings.stated_impatience,
            knowledge=settings.stated_knowledge,
        )
        self.scoreboard.record(target, captured)
        return attack
