"""The intruder node: attacks the patrol that it sees, and publishes how it fares."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from rte_patrol import topics
from rte_patrol.errors import PatrolError, PolicyError, listing, quoted
from rte_patrol.intruder.attack import Attack
from rte_patrol.intruder.forecast import Risks
from rte_patrol.intruder.intruder import Intruder
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.messages import event_message, is_simulated, policy_from, stats_message
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions, parameter_values
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.intruder.attack_markers import AttackMarkers
from rte_patrol.nodes.intruder.drill_sightings import DrillSightings
from rte_patrol.nodes.intruder.forecasts import Forecasts
from rte_patrol.nodes.intruder.visit_feed import VisitFeed
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team_message import team_from

_STATS_EVERY = 0.1  # s, at most
# Seconds of silence that may be a late message rather than an absent robot. A simulated patrol
# gets longer, since a busy machine must not change its outcome.
_GRACE = {False: 0.3, True: 2.0}
_FAST = 1000.0  # the time scale from which a simulation may pause for a slow subscriber
_FAST_GRACE = 30.0  # s, by when ROS has given up on one that is dead
_LONG_SILENCE = 10.0  # s without a visit, besides twice the longest move, that is worth a line
_STAY = 1.0  # s after its last statistics, for subscribers that have yet to find the node


class IntruderNode(PatrolNode):
    """Gives an ``Intruder`` the visits and the forecasts, and publishes its attacks."""

    def __init__(self) -> None:
        super().__init__("intruder")
        values = self.parameters.read(parameter_definitions.INTRUDER)
        self._limit = values["attacks"]
        self._spread, self._camera = (
            parameter_values.spread(values),
            parameter_values.camera(values),
        )
        self._intruder = Intruder(parameter_values.intruder_settings(values))
        self._forecasts = Forecasts(self._intruder.settings.threat)
        self._intruder.settings.warn_of_ignored()
        self._heard = 0.0  # when the last visit came, on the node's clock
        self._silent_since: float | None = None  # when the grace ran out, in real time
        self._ended = False  # whether the last attack has been made
        self._stale, self._published = True, 0.0
        self._markers = AttackMarkers(self)
        self._attacks = self.publisher(topics.ATTACKS)
        self._stats = self.publisher(topics.STATS)
        self.subscribe(topics.POLICY, self._on_policy)
        self.subscribe(topics.TEAM, self._on_team)
        self._feed = VisitFeed(self, values["driver"])
        self._sightings = DrillSightings(self) if values["raise_sightings"] else None

    def work(self) -> float:
        if not self.has_clock():
            return IDLE
        self._feed.update()
        if self._sightings:
            self._sightings.follow(self._feed.robots)
        self._take_forecasts()
        for attack in () if self._ended else self._attacks_shown():
            self._report(attack)
            if self._ended:
                break
        if self._ended:
            self.finished = not self._stale and time.monotonic() > self._published + _STAY
        elif self._feed.is_resting and not self._feed.is_holding:
            self._intruder.rest()
        elif not self._feed.is_holding:
            self._notice_silence()
        self._explain_wait()
        due = self._stale and time.monotonic() > self._published + _STATS_EVERY
        last = self._intruder.last
        if due and not (last and self._forecasts.is_coming(last.policy_id)):
            self._publish_stats()
        return IDLE

    def close(self) -> None:
        if self._ended:
            launch_watchdog.note_finished("intruder")
        self._take_forecasts(timeout=2.0)
        if self.seconds() > 0:
            self._publish_stats()
        risks = self._current_risks()
        beside = f"predicted {overall_capture(risks):.1%}" if risks else "no policy to predict by"
        self.get_logger().info(f"observed: {self._intruder.scoreboard.total}; {beside}")

    def _attacks_shown(self) -> Iterator[Attack]:
        while self._feed.ready and self._can_take_next():
            self._heard, self._silent_since, self._stale = self.seconds(), None, True
            for attack in self._intruder.observe(seen := self._feed.ready.popleft()):
                if attack.captured and self._sightings:
                    self._sightings.note_capture(seen.robot, self._feed.stamps[seen.robot])
                yield attack

    def _take_forecasts(self, timeout: float = 0.0) -> None:
        for policy_id, risks in self._forecasts.collect(timeout):
            self._intruder.brief(policy_id, risks, self._forecasts.plans[policy_id].robots)
            self._stale = True
            self.get_logger().info(
                f"policy {policy_id}: {overall_capture(risks):.1%} capture predicted"
            )

    def _can_take_next(self) -> bool:
        """A visit's policy may still be on its way. Only an informed intruder must have it."""
        ready, can_observe = self._feed.ready, self._intruder.can_observe
        if self._is_policy_coming(ready[0].visit.policy_id):
            return False
        if can_observe(ready[-1].visit):  # then the policy of an older visit will never come
            while not can_observe(ready[0].visit):
                ready.popleft()
        if can_observe(ready[0].visit):
            return True
        self.say("policy", f"waiting for policy {ready[0].visit.policy_id}, to be informed")
        return False

    def _is_policy_coming(self, policy_id: str) -> bool:
        """It says which waypoints are in sight of each other."""
        if self._forecasts.plans or not self.count_publishers(topics.POLICY.name):
            return False
        return self._forecasts.is_coming(policy_id)

    def _notice_silence(self) -> None:
        """Let an attack succeed on time, although no further visit shows the time."""
        last = self._intruder.last
        if last is None:
            return
        grace = (
            _FAST_GRACE if last.simulated and last.time_scale > _FAST else _GRACE[last.simulated]
        )
        if (overdue := self.seconds() - self._heard - grace) <= 0:
            return
        # If this process was the one that stalled, visits are queued: look once more first.
        self._silent_since = self._silent_since or time.monotonic()
        if time.monotonic() > self._silent_since + 2 * IDLE:
            self._report(self._intruder.expire(last.patrol_time + overdue * last.time_scale))

    def _explain_wait(self) -> None:
        """Say why no attack comes, whenever that is so for long."""
        last, wait = self._intruder.last, self._intruder.long_wait
        silence = self.seconds() - self._heard - _LONG_SILENCE
        if self._ended:
            text = ""
        elif self._feed.is_resting:
            text = "the patrol rests on its dock, so no attacks are made"
        elif last and silence * last.time_scale > 2 * self._forecasts.longest_move:
            text = (
                "no visit has come for a long time, as when a robot is paused or charges. Attacks "
                "made meanwhile are published once the same patroller makes visits again"
            )
        else:
            text = f"{wait}, and waits on" if wait else ""
        self.say("wait", text)

    def _report(self, attack: Attack | None) -> None:
        if attack is None:
            return
        self._stale = True
        self._attacks.publish(event_message(make, self.header(), attack))
        plan = self._forecasts.plans.get(attack.policy_id)
        target = plan.targets.get(attack.waypoint) if plan else None
        at = attack._replace(waypoint=target.keeper) if target else attack
        self._markers.show(at, plan.robots[0] if plan else None)
        took = attack.end_time - attack.start_time
        self.get_logger().info(
            f"attack {attack.sequence + 1} on {quoted(attack.waypoint)}, after {attack.wait:g} s "
            f"of absence: {f'captured in {took:.4g} s' if attack.captured else 'got away'}"
        )
        if attack.sequence + 1 == self._limit:
            self._ended = True

    def _publish_stats(self) -> None:
        self._stale, self._published = False, time.monotonic()
        self._stats.publish(
            stats_message(make, self.header(), self._intruder, self._current_risks())
        )

    def _current_risks(self) -> Risks:
        last, risks = self._intruder.last, self._forecasts.risks
        return risks.get(last.policy_id if last else next(reversed(risks), ""), ())

    def _on_policy(self, message: Any) -> None:
        if self._feed.is_drill and is_simulated(message):
            return
        try:
            plan = as_plan(policy_from(message)).with_spread(self._spread).with_sight(*self._camera)
        except PolicyError as error:
            self.get_logger().error(f"rejected a policy: {error}")
            return
        self._take_planned_attack(plan)
        self._intruder.survey(plan)
        self._forecasts.add(plan)

    def _take_planned_attack(self, plan: Plan) -> None:
        """A site that states its own attacks has the planned one elsewhere, unless one is set."""
        is_free = not (
            self._forecasts.plans
            or self._intruder.visits
            or self.parameters.is_given("attack_duration")
        )
        is_stated = plan.site.guarded_floor or any(t.attack_duration for t in plan.targets.values())
        if is_free and is_stated and (seconds := plan.attack_duration):
            self._intruder = Intruder(replace(self._intruder.settings, attack_duration=seconds))
            self._forecasts = Forecasts(self._intruder.settings.threat)

    def _on_team(self, message: Any) -> None:
        if message.simulated and self._feed.is_drill:
            return
        try:
            team = team_from(message).with_spread(self._spread).with_sight(*self._camera)
            for robot in message.robots:
                self.resolve("a robot's namespace", topics.VISITS.of(robot).name)
        except PatrolError as error:
            self.get_logger().error(f"rejected a team: {error}")
            return
        self._take_planned_attack(team)
        intruder, robots, watched = self._intruder, list(message.robots), self._intruder.coverage
        if watched is None:  # nothing that it has learnt of a lone robot holds for the team
            self._intruder = Intruder(intruder.settings)
            self._intruder.scoreboard = intruder.scoreboard
        if watched is None or (watched.team.id, self._feed.robots) != (team.id, robots):
            self._intruder.watch(team, robots)
        self._intruder.survey(team)
        self._forecasts.add(team)
        self._feed.follow(robots)
        self.say("team", f"watching team {team.id}: {listing(message.robots)}")
