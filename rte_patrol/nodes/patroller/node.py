"""The patroller node: follows the latest policy, and publishes each visit."""

import math
import os
import secrets
import time
from pathlib import Path
from typing import Any

from rclpy.qos import qos_profile_sensor_data

from rte_patrol import topics
from rte_patrol.diagnostic_status import Diagnosis, Level
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.files import require_writable
from rte_patrol.incidents.incident import Incident
from rte_patrol.messages import event_message, policy_from
from rte_patrol.nodes.common import launch_watchdog, parameter_definitions, parameter_values
from rte_patrol.nodes.common.diagnostics import DiagnosticsPublisher
from rte_patrol.nodes.common.interfaces import make, message_class
from rte_patrol.nodes.common.markers import PatrolMarkers
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import Claim
from rte_patrol.nodes.common.subscriptions import latched
from rte_patrol.nodes.drivers import load_driver
from rte_patrol.nodes.patroller.camera_topics import Detections, Pictures
from rte_patrol.nodes.patroller.policy_subscriber import PolicySubscriber
from rte_patrol.nodes.patroller.services import serve_controls, serve_incidents
from rte_patrol.nodes.patroller.subscriber_wait import SubscriberWait
from rte_patrol.nodes.patroller.task_services import TaskServices
from rte_patrol.nodes.patroller.team_link import TeamLink
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.events import Event, MissedDeadline, NavigationFailure, TaskResult
from rte_patrol.patrol.patroller import NO_ROBOT, Patroller
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.patrol.status import Status, with_status

_MOST_VISITS_PER_SECOND = 2000  # so that subscribers keep up at any time scale
_BURST = 25  # visits between looks at the callbacks
_LOG_EVERY = 0.5  # s between visits in the log
# Visits that a real robot keeps for late subscribers, at 1 kB each. Only a simulation needs more.
_ROBOT_HISTORY = latched(5_000)


class PatrollerNode(PatrolNode):
    """Turns messages and the clocks into calls of a ``Patroller``, and its events into messages."""

    def __init__(self) -> None:
        super().__init__("patroller")
        values, run_id = self.parameters.read(parameter_definitions.PATROLLER), secrets.token_hex(6)
        given = filter(self.parameters.is_given, ("battery_life", "charge_time"))
        self._settings = parameter_values.patrol_settings(values, self.get_namespace(), given)
        seed = parameter_values.seed(values)
        self._driver = load_driver(self, values["driver"], seed)
        simulated = self._driver.simulated
        if seed is not None and not simulated:
            self.get_logger().warning("with a seed, anyone who knows it can predict this patrol")
        tasks = TaskServices(self)
        self._patrol = Patrol(self._driver, randomness(seed), self._settings, run_id, tasks)
        self._patroller = Patroller(
            self._patrol,
            self._state_file(values["state_file"]),
            str(launch_watchdog.folder() or ""),
            parameter_values.spread(values),
            self.get_parameter("use_sim_time").value,
        )
        look = values["discovery_time"]
        self._claim = Claim(self, self._driver, self._settings.robot_id, run_id, look)
        self._in_charge = self._has_had_policy = False
        self._policies = PolicySubscriber(self, guarded=not simulated)
        self._next_burst = self._logged = 0.0
        self._markers = PatrolMarkers(self, self._patrol, self._driver)
        qos = {} if simulated else {topics.VISITS: _ROBOT_HISTORY}
        events = (topic for topic in topics.OF_ROBOT if topic is not topics.POLICY)
        self._publisher_of = {topic: self.publisher(topic, qos.get(topic)) for topic in events}
        self._subscribers = SubscriberWait(
            self._publisher_of[topics.VISITS],
            values["wait_for_subscribers"],
            values["subscriber_timeout"],
            simulated,
        )
        self._diagnostics = DiagnosticsPublisher(self, "patrol")
        self._no_driver = ""  # a simulation that nobody chose is most likely a mistake
        if simulated and not self.parameters.is_given("driver"):
            self._no_driver = "no driver is set; to drive a robot, set driver:=nav2"
            self.warn("driver", f"{NO_ROBOT}, because {self._no_driver}")
        elif simulated:
            self.say("driver", NO_ROBOT)
        serve_controls(self, self._patroller)
        serve_incidents(self, self._patroller)
        self._detections = Detections(self, values, self._patroller.hear_detection)
        self._pictures = Pictures(self, values)
        self._team = TeamLink(self, self._patroller, simulated)
        self._battery_topic: str | None = values["battery_topic"]  # until it is subscribed to
        self._watch_battery()

    def work(self) -> float:
        if not (self._takes_charge() and self.has_clock()):
            if self._diagnostics.is_due and not self.has_clock():
                diagnosis = Diagnosis(Level.WARN, "waiting for /clock, as use_sim_time is set", {})
                self._diagnostics.publish(diagnosis, self._settings.robot_id)
            return IDLE
        self._take_policies()
        if missing := self._subscribers.waiting_for():
            self.say("phase", f"waiting for {missing}")
            self._diagnose(f"waiting for {missing}")
            return IDLE
        self._team.listen()
        self._detections.work()
        for incident, file in self._pictures.taken():
            self._patrol.context.incidents.change(incident, picture=file)
        events: list[Event] = []
        # A simulation can wait for a slow recorder, and catch up afterwards. A robot cannot.
        if self._driver.simulated and self._publisher_of[topics.VISITS].is_far_ahead():
            self._next_burst = time.monotonic() + IDLE
        if (began := time.monotonic()) >= self._next_burst:
            events = self._patroller.work(self.seconds(), began, _BURST)
            self._next_burst = began + len(events) / _MOST_VISITS_PER_SECOND
        self._team.report()
        for event in events:
            self._publish(event)
        if update := self._patroller.update(time.monotonic()):
            self._send(update)
        self._diagnose()
        self._markers.update(self._patroller.now)
        rest = max((self._patrol.due - self._patroller.now) / self._settings.time_scale, 0.001)
        return max(self._next_burst - time.monotonic(), 0.0 if len(events) >= _BURST else rest)

    def close(self) -> None:
        events = self._patroller.stop(self.seconds())
        self._claim.release()
        self.finished = True
        for event in events:
            self._publish(event)

    def settled(self) -> bool:
        return self._driver.settled()

    def _state_file(self, given: str) -> StateFile | None:
        """Return the file that was named, or else one that lasts as long as the launch."""
        if given:
            require_writable(path := Path(os.path.expanduser(given)))
            return StateFile(path)
        own = self.get_namespace().rstrip("/").replace("/", "-")  # robots may share a launch
        folder = launch_watchdog.folder()
        return StateFile(folder / f"patrol{own}.json") if folder else None

    def _takes_charge(self) -> bool:
        """Say whether this is the robot's one patroller. Until then, it touches nothing."""
        if self._claim.holds() and not self._in_charge and self.has_clock():
            self._in_charge = True
            self._driver.take_charge()
            self._publish(self._patroller.start(self.seconds(), time.monotonic()))
        return self._in_charge

    def _take_policies(self) -> None:
        for message in self._policies.admitted():
            try:
                policy = policy_from(message)
            except PatrolError as error:
                self._patroller.refuse(message.policy_id, error)
            else:
                self._patroller.offer(policy)
        self._watch_battery()
        if in_force := self._patrol.policy:
            if not self._has_had_policy:
                self._has_had_policy = True
                parameter_values.warn_of_no_dock(self._patrol.context.settings)
            self.say("policy", f"following policy {in_force.id} for {in_force.name}")

    def _watch_battery(self) -> None:
        """Subscribe once there is a dock, which a policy with top-ups may be the first to name."""
        if self._battery_topic is not None and self._patrol.context.settings.charges:
            kind = message_class("sensor_msgs/msg/BatteryState")
            name, self._battery_topic = self.resolve("battery_topic", self._battery_topic), None
            self.create_subscription(kind, name, self._on_battery, qos_profile_sensor_data)

    def _diagnose(self, waiting: str = "") -> None:
        if not self._diagnostics.is_due:
            return
        lost = launch_watchdog.warnings()
        # A process that the launch has lost explains a missing subscriber.
        shortfall = "" if lost or waiting else self._subscribers.shortfall()
        if not self._driver.simulated:
            self.warn("subscribers", shortfall and f"patrolling although {shortfall}")
        deaf = [own.topic.warning for own in (self._detections, self._pictures)]
        self._patroller.warnings = {
            "launch": "; ".join(lost),
            "camera": "; ".join(filter(None, deaf)),
        }
        diagnosis = self._patroller.diagnosis([waiting, self._no_driver, shortfall, *lost, *deaf])
        self._diagnostics.publish(diagnosis, self._settings.robot_id)

    def _send(self, event: Event | Status) -> None:
        header = self.header(policy.frame_id if (policy := self._patrol.policy) else "")
        topic = topics.BY_MESSAGE[type(event).__name__]
        self._publisher_of[topic].publish(event_message(make, header, event))

    def _publish(self, event: Event) -> None:
        """Send an event, and log it."""
        for part in with_status(event):
            self._send(part)
        logger = self.get_logger()
        if isinstance(event, RobotState):
            self._narrate(event)
        elif isinstance(event, Incident):
            self._pictures.follow(event)
            logger.info(event.sentence)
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

    def _narrate(self, state: RobotState) -> None:
        text = "" if state.on_duty else state.sentence
        if state.mode is Mode.PAUSED:
            text += f"; call {self.resolve_service_name('patrol/resume')} to go on"
        self.say("phase", text)
        self.warn("fault", state.fault)

    def _on_battery(self, message: Any) -> None:
        share = message.charge / message.capacity if message.capacity > 0 else math.nan
        self._patroller.read_battery(
            Reading(message.percentage, message.power_supply_status, share, message.current)
        )
