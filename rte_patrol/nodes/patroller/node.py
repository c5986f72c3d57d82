"""The patroller node: follows the latest policy, and publishes each visit."""

import math
import secrets
import time
from typing import Any

from rclpy.qos import qos_profile_sensor_data

from rte_patrol import topics
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.markov import Policy
from rte_patrol.messages import event_message, policy_from
from rte_patrol.nodes.common import parameter_definitions
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.markers import PatrolMarkers
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import Claim
from rte_patrol.nodes.common.subscriptions import latched
from rte_patrol.nodes.drivers import load_driver
from rte_patrol.nodes.patroller.diagnostics import Diagnostics, sentence
from rte_patrol.nodes.patroller.policy_filter import PolicyFilter
from rte_patrol.nodes.patroller.services import serve_controls
from rte_patrol.nodes.patroller.state_file import StateFile
from rte_patrol.nodes.patroller.subscriber_wait import SubscriberWait
from rte_patrol.nodes.patroller.task_services import TaskServices
from rte_patrol.nodes.patroller.team_link import Turn
from rte_patrol.patrol.events import (
    Event,
    MissedDeadline,
    NavigationFailure,
    Status,
    TaskResult,
    Visit,
)
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.state_machine import Patrol

_MOST_VISITS_PER_SECOND = 2000  # so that subscribers keep up at any time scale
_BURST = 25  # visits between looks at the callbacks
_LOG_EVERY = 0.5  # s between visits in the log
# Visits that a real robot keeps for late subscribers, at 1 kB each. Only a simulation needs more.
_ROBOT_HISTORY = latched(5_000)
_STATUS_EVERY = 10.0  # s
_PLANNER_FIRST = 3.0  # s for a planner's policy to come, before the one from the state file is used


class Patroller(PatrolNode):
    def __init__(self) -> None:
        super().__init__("patroller")
        values, run_id = self.parameters.read(parameter_definitions.PATROLLER), secrets.token_hex(6)
        self._settings = parameter_definitions.patrol_settings(values, self.get_namespace())
        seed, self._spread = (
            parameter_definitions.seed(values),
            parameter_definitions.spread(values),
        )
        self._driver = load_driver(self, values["driver"], seed)
        simulated = self._driver.simulated
        if seed is not None and not simulated:
            self.get_logger().warning("with a seed, anyone who knows it can predict this patrol")
        self._tasks = TaskServices(self)
        self._patrol = Patrol(self._driver, randomness(seed), self._settings, run_id, self._tasks)
        self._state_file = StateFile(values["state_file"], self._patrol, self.get_namespace())
        self._saved_policy: tuple[Policy, float] | None = None  # and when to fall back on it
        self._status: Status  # the latest, from when it takes charge
        self._status_sent = 0.0
        self._claim = Claim(self, self._driver, self._settings.robot_id, run_id)
        self._in_charge = False
        self._gate = PolicyFilter(self, guarded=not simulated)
        self._clock_read: float | None = None
        self._now = 0.0  # patrol time
        self._next_burst = self._logged = 0.0
        self._markers = PatrolMarkers(self, self._patrol, self._driver)
        self._outlets_of = {
            Visit: self.publisher(topics.VISITS, None if simulated else _ROBOT_HISTORY),
            NavigationFailure: self.publisher(topics.FAILURES),
            TaskResult: self.publisher(topics.TASKS),
            MissedDeadline: self.publisher(topics.MISSED),
            Status: self.publisher(topics.STATUS),
        }
        self._audience = SubscriberWait(
            self._outlets_of[Visit],
            values["wait_for_subscribers"],
            values["subscriber_timeout"],
            simulated,
        )
        self._diagnostics = Diagnostics(
            self, self._patrol, self._audience, self._settings.robot_id, simulated
        )
        serve_controls(self, self._patrol)
        self._turn = self._patrol.charging and Turn(self, self._patrol.charging, simulated)
        if self._settings.charges:
            kind = message_class("sensor_msgs/msg/BatteryState")
            name = self.resolve("battery_topic", values["battery_topic"])
            self.create_subscription(kind, name, self._on_battery, qos_profile_sensor_data)

    def work(self) -> float:
        if not (self._takes_charge() and self.has_clock()):
            return IDLE
        self._take_policies()
        if missing := self._audience.waiting_for():
            self.say("phase", f"waiting for {missing}")
            self._diagnostics.update(self._status)
            return IDLE
        self._advance_time()
        if self._turn:
            self._turn.update()
        events, status = 0, self._status
        if time.monotonic() >= self._next_burst:
            began = time.monotonic()
            while events < _BURST and (event := self._patrol.step(self._now)):
                self._publish(event)
                events += 1
            self._next_burst = began + events / _MOST_VISITS_PER_SECOND
        # A visit that a restart forgot would come back as a missed deadline.
        urgent = self._status is not status or (events > 0 and not self._driver.simulated)
        self._state_file.save(self.seconds(), urgent)
        if time.monotonic() > self._status_sent + _STATUS_EVERY:
            self._publish(self._patrol.status())
        self._diagnostics.update(self._status)
        self._markers.update(self._now)
        rest = max((self._patrol.due - self._now) / self._settings.time_scale, 0.001)
        return max(self._next_burst - time.monotonic(), 0.0 if events == _BURST else rest)

    def close(self) -> None:
        self._patrol.stop()
        self._claim.release()
        self.finished = True
        if self._clock_read is not None:
            self._state_file.save(self.seconds(), urgent=True)
            last = self._patrol.status()._replace(activity="stopped", on_duty=False)
            self._publish(last._replace(reason="because its patroller has ended"))

    def settled(self) -> bool:
        return self._driver.settled()

    def _takes_charge(self) -> bool:
        """Say whether this is the robot's one patroller. Until then, it touches nothing."""
        if self._claim.holds() and not self._in_charge and self.has_clock():
            self._in_charge = True
            self._driver.take_charge()
            if policy := self._state_file.restore(self.seconds()):
                self._saved_policy = (policy, time.monotonic() + _PLANNER_FIRST)
                self._clock_read = self.seconds()  # its deadlines run on while it waits
            self._publish(self._patrol.status())
        return self._in_charge

    def _take_policies(self) -> None:
        for message in self._gate.admitted():
            try:
                policy = policy_from(message)
            except PatrolError as error:
                self._reject(error)
            else:
                self._offer(policy)
        if self._saved_policy and time.monotonic() > self._saved_policy[1]:
            (policy, _), self._saved_policy = self._saved_policy, None
            if self._patrol.policy is None:
                self._offer(policy)
        if in_force := self._patrol.policy:
            self.say("policy", f"following policy {in_force.id} for {in_force.name}")

    def _offer(self, policy: Policy) -> None:
        try:
            self._tasks.prepare(policy)
            self._patrol.offer(policy.with_spread(self._spread))
        except PatrolError as error:
            if self._patrol.policy is None:
                raise  # a sound policy that this robot cannot follow: waiting would not help
            self._reject(error)

    def _reject(self, error: PatrolError) -> None:
        stays = " The old policy stays." if self._patrol.policy else ""
        self.get_logger().error(f"rejected a policy: {error}{stays}")

    def _advance_time(self) -> None:
        """Patrol time starts with the first policy, and never runs backwards if the clock does."""
        clock = self.seconds()
        if self._clock_read is not None:
            self._now += max(clock - self._clock_read, 0.0) * self._settings.time_scale
        self._clock_read = clock if self._patrol.policy or self._saved_policy else None

    def _publish(self, event: Event) -> None:
        policy, logger = self._patrol.policy, self.get_logger()
        self._diagnostics.health.record(event)
        header = self.header(policy.frame_id if policy else "")
        self._outlets_of[type(event)].publish(event_message(make, header, event))
        if isinstance(event, Status):
            self._status, self._status_sent = event, time.monotonic()
            self._narrate(event)
        elif isinstance(event, NavigationFailure):
            fate = f"; leaving it out for {self._settings.leave_out:g} s" if event.left_out else ""
            logger.warning(f"did not reach {quoted(event.waypoint)}: {event.reason}{fate}")
        elif isinstance(event, MissedDeadline):
            logger.warning(f"{quoted(event.waypoint)} is overdue, because {event.cause}")
        elif isinstance(event, TaskResult):
            if not event.success:
                logger.warning(f"the task at {quoted(event.waypoint)} failed: {event.message}")
        elif self._settings.time_scale <= 1000 and time.monotonic() > self._logged + _LOG_EVERY:
            self._logged = time.monotonic()
            logger.info(f"visit {event.sequence}: {quoted(event.waypoint)}")

    def _narrate(self, status: Status) -> None:
        text = "" if status.on_duty else sentence(status)
        if status.activity == "paused":
            text += f"; call {self.resolve_service_name('patrol/resume')} to go on"
        self.say("phase", text)
        self.warn("fault", status.fault)

    def _on_battery(self, message: Any) -> None:
        assert self._patrol.charging is not None
        share = message.charge / message.capacity if message.capacity > 0 else math.nan
        self._patrol.charging.battery.read(
            self._now, message.percentage, message.power_supply_status, share
        )
