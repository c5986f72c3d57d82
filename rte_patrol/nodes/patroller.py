"""The patroller node: follows the latest policy, and publishes each visit."""

import secrets
import time
from typing import Any

from std_srvs.srv import Trigger

from rte_patrol import topics
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.messages import event_message, policy_from
from rte_patrol.nodes import catalogue
from rte_patrol.nodes.audience import Audience
from rte_patrol.nodes.base import IDLE, PatrolNode
from rte_patrol.nodes.diagnostics import Diagnostics, activity
from rte_patrol.nodes.drivers import load_driver
from rte_patrol.nodes.interfaces import make
from rte_patrol.nodes.mailbox import latched
from rte_patrol.nodes.markers import PatrolMarkers
from rte_patrol.nodes.policy_gate import PolicyGate
from rte_patrol.nodes.presence import Claim
from rte_patrol.patrol.events import NavigationFailure, Visit
from rte_patrol.patrol.machine import Patrol, Phase
from rte_patrol.patrol.sampler import randomness

_MOST_VISITS_PER_SECOND = 2000  # so that subscribers keep up at any time scale
_BURST = 25  # visits between looks at the callbacks
_LOG_EVERY = 0.5  # s between visits in the log
# Visits that a real robot keeps for late subscribers, at 1 kB each. Only a simulation needs more.
_ROBOT_HISTORY = latched(5_000)


class Patroller(PatrolNode):
    def __init__(self) -> None:
        super().__init__("patroller")
        values, run_id = self.parameters.read(catalogue.PATROLLER), secrets.token_hex(6)
        self._settings = catalogue.patrol_settings(values, self.get_namespace())
        seed, self._spread = catalogue.seed(values), catalogue.spread(values)
        self._driver = load_driver(self, values["driver"], seed)
        simulated = self._driver.simulated
        if seed is not None and not simulated:
            self.get_logger().warning("with a seed, anyone who knows it can predict this patrol")
        self._patrol = Patrol(self._driver, randomness(seed), self._settings, run_id)
        self._claim = Claim(self, self._driver, self._settings.robot_id, run_id)
        self._in_charge = False
        self._gate = PolicyGate(self, guarded=not simulated)
        self._clock_read: float | None = None
        self._now = 0.0  # patrol time
        self._next_burst = self._logged = 0.0
        self._markers = PatrolMarkers(self, self._patrol, self._driver)
        self._visits = self.publisher(topics.VISITS, None if simulated else _ROBOT_HISTORY)
        self._failures = self.publisher(topics.FAILURES)
        self._audience = Audience(
            self._visits, values["wait_for_subscribers"], values["subscriber_timeout"], simulated
        )
        self._diagnostics = Diagnostics(
            self, self._patrol, self._audience, self._settings.robot_id, simulated
        )
        self.create_service(Trigger, "patrol/pause", self._on_pause)
        self.create_service(Trigger, "patrol/resume", self._on_resume)

    def work(self) -> float:
        if not self._takes_charge():
            return IDLE
        for message in self._gate.admitted():
            self._on_policy(message)
        if not self.has_clock():
            return IDLE
        if missing := self._audience.waiting_for():
            self.say("phase", f"waiting for {missing}")
            self._diagnostics.update(self._now)
            return IDLE
        self._advance_time()
        events = 0
        if time.monotonic() >= self._next_burst:
            began = time.monotonic()
            while events < _BURST and (event := self._patrol.step(self._now)):
                self._publish(event)
                events += 1
            self._next_burst = began + events / _MOST_VISITS_PER_SECOND
            self._narrate()
        self._diagnostics.update(self._now)
        self._markers.update(self._now)
        return max(self._next_burst - time.monotonic(), 0.0 if events == _BURST else self._rest())

    def close(self) -> None:
        self._patrol.pause("the node is shutting down")
        self._claim.release()
        self.finished = True

    def settled(self) -> bool:
        return self._driver.settled()

    def _takes_charge(self) -> bool:
        """Say whether this is the robot's one patroller. Until then, it touches nothing."""
        if self._claim.holds() and not self._in_charge:
            self._in_charge = True
            self._driver.take_charge()
        return self._in_charge

    def _advance_time(self) -> None:
        """Patrol time starts with the first move, and never runs backwards if the clock does."""
        clock = self.seconds()
        if self._clock_read is not None and self._patrol.policy:
            self._now += max(clock - self._clock_read, 0.0) * self._settings.time_scale
        self._clock_read = clock

    def _rest(self) -> float:
        """Return the seconds until the patrol can next have something to do."""
        if self._patrol.is_held_up:
            return IDLE
        due = min(self._patrol.due, self._driver.due())
        return max((due - self._now) / self._settings.time_scale, 0.001)

    def _publish(self, event: Visit | NavigationFailure) -> None:
        policy = self._patrol.policy
        assert policy is not None
        self._diagnostics.health.record(event)
        message = event_message(make, self.header(policy.frame_id), event)
        if isinstance(event, NavigationFailure):
            self._failures.publish(message)
            fate = f"; leaving it out for {self._settings.leave_out:g} s" if event.left_out else ""
            self.get_logger().warning(
                f"did not reach {quoted(event.waypoint)}: {event.reason}{fate}"
            )
            return
        self._visits.publish(message)
        if self._settings.time_scale <= 1000 and time.monotonic() > self._logged + _LOG_EVERY:
            self._logged = time.monotonic()
            self.get_logger().info(f"visit {event.sequence}: {quoted(event.waypoint)}")

    def _narrate(self) -> None:
        phase, detail = self._patrol.phase, self._patrol.detail
        if phase is Phase.PAUSED:
            service = self.resolve_service_name("patrol/resume")
            self.say("phase", f"paused, because {detail}; call {service} to go on")
        else:
            self.say("phase", f"waiting {detail}" if self._patrol.is_held_up else "")
        if policy := self._patrol.policy:
            self.say("policy", f"following policy {policy.id} for {policy.name}")

    def _on_policy(self, message: Any) -> None:
        policy = None
        try:
            policy = policy_from(message).with_spread(self._spread)
            self._patrol.offer(policy)
        except PatrolError as error:
            if policy and not self._patrol.has_policy:
                raise  # a sound policy that this robot cannot follow: waiting would not help
            stays = " The old policy stays." if self._patrol.has_policy else ""
            self.get_logger().error(f"rejected a policy: {error}{stays}")

    def _on_pause(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._patrol.pause("it was asked to")
        response.success, response.message = True, "paused"
        return response

    def _on_resume(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        if not self.finished:
            self._patrol.resume()
        response.success = not self.finished
        response.message = "shutting down" if self.finished else activity(self._driver.simulated)
        return response
