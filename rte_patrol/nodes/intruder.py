"""The intruder node: attacks the patrol that it sees, and publishes how it fares."""

import time
from collections import deque
from typing import Any

from rte_patrol import topics
from rte_patrol.errors import PolicyError, quoted
from rte_patrol.intruder.attacker import KNOWLEDGE, Attack, Intruder, IntruderSettings
from rte_patrol.markov import Policy, WaypointRisk
from rte_patrol.markov.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.evaluation import overall_capture, predict
from rte_patrol.messages import event_from, event_message, policy_from, stats_message
from rte_patrol.nodes.base import IDLE, PatrolNode
from rte_patrol.nodes.interfaces import make
from rte_patrol.nodes.markers import AttackMarkers
from rte_patrol.patrol import Visit

_STATS_EVERY = 0.1  # s, at most
# Seconds of silence that may be a late message rather than an absent robot. A simulated patrol
# gets longer, since a busy machine must not change its outcome.
_GRACE = {False: 0.3, True: 2.0}
# A backlog of visits can be used up before discovery has ended. So after its last attack, the node
# stays for the subscribers that have yet to find it, and longer for a policy that has yet to come.
_STAY, _STAY_FOR_POLICY = 1.0, 10.0  # s


class IntruderNode(PatrolNode):
    def __init__(self) -> None:
        super().__init__("intruder")
        read = self.parameters
        settings = IntruderSettings(
            read.number("attack_duration", 60.0, "seconds that an attack takes"),
            read.number("impatience", DEFAULT_IMPATIENCE, "it waits for no rarer absence"),
            read.text("knowledge", "learning", " | ".join(KNOWLEDGE)),
            read.seed("makes its choice of targets repeatable; -1: none"),
        )
        self._limit = read.whole("attacks", 0, "exit after so many attacks; 0: never")
        self._intruder = Intruder(settings)
        self._inbox: deque[Visit] = deque(maxlen=topics.VISITS.depth)
        self._policies: dict[str, Policy] = {}
        self._risks: dict[str, tuple[WaypointRisk, ...]] = {}
        self._heard = 0.0  # when the last visit came, on the node's clock
        self._silent_since: float | None = None  # when the grace ran out, in real time
        self._ended: float | None = None  # when the last attack was made, in real time
        self._stale, self._published = True, 0.0
        self._markers = AttackMarkers(self)
        self._attacks = self.publisher(topics.ATTACKS)
        self._stats = self.publisher(topics.STATS)
        self.subscribe(topics.POLICY, self._on_policy)
        self.subscribe(topics.VISITS, self._on_visit)

    def work(self) -> float:
        if not self.has_clock():
            return IDLE
        while self._inbox and self._ended is None and self._can_take_next():
            self._heard, self._silent_since, self._stale = self.seconds(), None, True
            self._report(self._intruder.observe(self._inbox.popleft()))
        if self._ended is not None:
            stay = _STAY if self._current_risks() else _STAY_FOR_POLICY
            self.finished = time.monotonic() > self._ended + stay
        elif not self._inbox:
            self._notice_silence()
        if self._stale and time.monotonic() > self._published + _STATS_EVERY:
            self._publish_stats()
        return IDLE

    def close(self) -> None:
        if self.seconds() > 0:
            self._publish_stats()
        risks = self._current_risks()
        beside = f"predicted {overall_capture(risks):.1%}" if risks else "no policy to predict by"
        self.get_logger().info(f"observed: {self._intruder.scoreboard.total}; {beside}")

    def _can_take_next(self) -> bool:
        """An informed intruder needs the policy of a visit, which may still be on its way."""
        if not self._intruder.can_observe(self._inbox[0]):
            if self._inbox[-1].policy_id in self._risks:  # then the older one will never come
                while self._inbox[0].policy_id not in self._risks:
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

    def _report(self, attack: Attack | None) -> None:
        if attack is None:
            return
        self._stale = True
        self._attacks.publish(event_message(make, self.header(), attack))
        self._markers.show(attack, self._policies.get(attack.policy_id))
        took = attack.end_time - attack.start_time
        self.get_logger().info(
            f"attack {attack.sequence + 1} on {quoted(attack.waypoint)}, after {attack.wait:g} s "
            f"of absence: {f'captured in {took:.4g} s' if attack.captured else 'got away'}"
        )
        if attack.sequence + 1 == self._limit:
            self._ended = time.monotonic()

    def _publish_stats(self) -> None:
        self._stale, self._published = False, time.monotonic()
        self._stats.publish(
            stats_message(make, self.header(), self._intruder, self._current_risks())
        )

    def _current_risks(self) -> tuple[WaypointRisk, ...]:
        last = self._intruder.last
        return self._risks.get(last.policy_id if last else next(reversed(self._risks), ""), ())

    def _on_policy(self, message: Any) -> None:
        try:
            policy = policy_from(message)
        except PolicyError as error:
            self.get_logger().error(f"rejected a policy: {error}")
            return
        if policy.id in self._risks:
            return
        settings = self._intruder.settings
        self._policies[policy.id] = policy
        self._risks[policy.id] = risks = predict(
            policy, settings.attack_duration, settings.impatience
        )
        self._intruder.brief(policy.id, risks)
        self._stale, self._silent_since = True, None
        self.get_logger().info(
            f"policy {policy.id}: {overall_capture(risks):.1%} capture predicted"
        )

    def _on_visit(self, message: Any) -> None:
        visit = event_from(Visit, message)
        if visit.is_sound():
            self._inbox.append(visit)
        else:
            self.say("visit", "ignoring visits whose times, tick or priority make no sense")
