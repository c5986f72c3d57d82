"""The intruder node: attacks the patrol that it sees, and publishes how it fares."""

import time
from collections import deque
from collections.abc import Iterator
from typing import Any

from rte_patrol import topics
from rte_patrol.errors import PatrolError, PolicyError, listing, quoted
from rte_patrol.intruder.forecast import Risks
from rte_patrol.intruder.intruder import Attack, Intruder
from rte_patrol.intruder.team_attacker import TeamIntruder
from rte_patrol.markov.metrics.evaluation import overall_capture
from rte_patrol.messages import event_from, event_message, is_simulated, policy_from, stats_message
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.intruder.attack_markers import AttackMarkers
from rte_patrol.nodes.intruder.forecasts import Forecasts
from rte_patrol.nodes.intruder.visit_feeds import Feed, TeamFeed
from rte_patrol.patrol import Visit
from rte_patrol.teams import Team
from rte_patrol.teams.team_message import team_from

_STATS_EVERY = 0.1  # s, at most
# Seconds of silence that may be a late message rather than an absent robot. A simulated patrol
# gets longer, since a busy machine must not change its outcome.
_GRACE = {False: 0.3, True: 2.0}
_LONG_SILENCE = 10.0  # s without a visit, besides twice the longest move, that is worth a line
_STAY = 1.0  # s after its last statistics, for subscribers that have yet to find the node
_BACKLOG = 250_000  # visits that can wait for a forecast: two minutes of the fastest simulation


class IntruderNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("intruder")
        values = self.parameters.read(parameter_definitions.INTRUDER)
        self._limit, self._driver = values["attacks"], values["driver"]
        self._spread = parameter_definitions.spread(values)
        self._intruder = Intruder(parameter_definitions.intruder_settings(values))
        self._forecasts = Forecasts(self._intruder.settings)
        self._inbox: deque[Visit] = deque(maxlen=_BACKLOG)
        self._heard = 0.0  # when the last visit came, on the node's clock
        self._silent_since: float | None = None  # when the grace ran out, in real time
        self._ended = False  # whether the last attack has been made
        self._stale, self._published = True, 0.0
        self._markers = AttackMarkers(self)
        self._attacks = self.publisher(topics.ATTACKS)
        self._stats = self.publisher(topics.STATS)
        self.subscribe(topics.POLICY, self._on_policy)
        self.subscribe(topics.TEAM, self._on_team)
        self._feed = Feed(self, self._driver, self._on_visit)
        self._team = TeamFeed(self, self._driver)

    def work(self) -> float:
        if not self.has_clock():
            return IDLE
        self._hear_patrollers()
        self._take_forecasts()
        for attack in () if self._ended else self._attacks_shown():
            self._report(attack)
            if self._ended:
                break
        if self._ended:
            self.finished = not self._stale and time.monotonic() > self._published + _STAY
        elif not (self._inbox or self._team.timeline.is_holding):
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

    def _hear_patrollers(self) -> None:
        for run_id in self._feed.real_runs():
            waiting: list[Visit] = []
            if self._feed.drill is None:
                waiting += self._inbox
                self._inbox.clear()
            self._feed.admit(run_id, waiting)
        self._team.hear_patrollers()

    def _attacks_shown(self) -> Iterator[Attack]:
        intruder = self._intruder
        if isinstance(intruder, TeamIntruder):
            for moment in self._team.moments() if intruder.is_ready else ():
                self._note_visit()
                line = self._team.timeline
                intruder.missed_visits = line.lost.total() + line.late.total()
                yield from intruder.watch(moment)
        while self._inbox and self._can_take_next():
            self._note_visit()
            yield from intruder.observe(self._inbox.popleft())

    def _note_visit(self) -> None:
        self._heard, self._silent_since, self._stale = self.seconds(), None, True

    def _take_forecasts(self, timeout: float = 0.0) -> None:
        for policy_id, risks in self._forecasts.collect(timeout):
            self._intruder.brief(policy_id, risks, self._forecasts.policies[policy_id])
            self._stale = True
            self.get_logger().info(
                f"policy {policy_id}: {overall_capture(risks):.1%} capture predicted"
            )

    def _can_take_next(self) -> bool:
        """An informed intruder needs the policy of a visit, which may still be on its way."""
        if not self._intruder.can_observe(self._inbox[0]):
            if self._intruder.can_observe(self._inbox[-1]):  # then the older one will never come
                while not self._intruder.can_observe(self._inbox[0]):
                    self._inbox.popleft()
                return True
            self.say("policy", f"waiting for policy {self._inbox[0].policy_id}, to be informed")
            return False
        return True

    def _notice_silence(self) -> None:
        """Let an attack succeed on time, although no further visit shows the time."""
        last = self._intruder.last
        if last is None or (overdue := self.seconds() - self._heard - _GRACE[last.simulated]) <= 0:
            return
        # If this process was the one that stalled, visits are queued: look once more first.
        self._silent_since = self._silent_since or time.monotonic()
        if time.monotonic() > self._silent_since + 2 * IDLE:
            self._report(self._intruder.expire(last.patrol_time + overdue * last.time_scale))

    def _explain_wait(self) -> None:
        """Say why no attack comes, whenever that is so for long."""
        last, stall = self._intruder.last, self._intruder.stall
        silence = self.seconds() - self._heard - _LONG_SILENCE
        if self._ended:
            text = ""
        elif last and silence * last.time_scale > 2 * self._forecasts.longest_move:
            text = (
                "no visit has come for a long time, as when a robot is paused or charges. Attacks "
                "made meanwhile are published once the same patroller makes visits again"
            )
        else:
            text = f"{stall}, and waits on" if stall else ""
        self.say("wait", text)

    def _report(self, attack: Attack | None) -> None:
        if attack is None:
            return
        self._stale = True
        self._attacks.publish(event_message(make, self.header(), attack))
        plan = self._forecasts.policies.get(attack.policy_id)
        self._markers.show(attack, plan.robots[0] if isinstance(plan, Team) else plan)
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
        if self._feed.drill and is_simulated(message):
            return
        try:
            self._forecasts.add(policy_from(message).with_spread(self._spread))
        except PolicyError as error:
            self.get_logger().error(f"rejected a policy: {error}")

    def _on_team(self, message: Any) -> None:
        intruder = self._intruder
        if message.simulated and (self._feed.drill or self._team.is_drill):
            return
        try:
            team = team_from(message).with_spread(self._spread)
            for robot in message.robots:
                self.resolve("a robot's namespace", topics.VISITS.of(robot).name)
        except PatrolError as error:
            self.get_logger().error(f"rejected a team: {error}")
            return
        if not isinstance(intruder, TeamIntruder):
            self._intruder = TeamIntruder(intruder.settings, team, message.robots)
            self._intruder.scoreboard = intruder.scoreboard
            self._inbox.clear()
        elif (intruder.team.id, self._team.robots) != (team.id, list(message.robots)):
            intruder.turn_to(team, message.robots)
        self._forecasts.add(team)
        self._team.follow(message.robots)
        self.say("team", f"watching team {team.id}: {listing(message.robots)}")

    def _on_visit(self, message: Any) -> None:
        if not isinstance(self._intruder, TeamIntruder):
            self._inbox.append(event_from(Visit, message))
