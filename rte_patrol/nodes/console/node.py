"""The console node: hears a site's incidents, keeps their pictures, and sends alerts."""

import secrets
import time
from contextlib import suppress
from typing import Any

from rte_patrol import topics
from rte_patrol.alerts.destinations import AlertSettings, is_url, load_alerts
from rte_patrol.alerts.outbox import Outbox
from rte_patrol.alerts.sender import Sender
from rte_patrol.alerts.site_watch import SiteWatch
from rte_patrol.diagnostic_status import Diagnosis, Level
from rte_patrol.errors import PatrolError, counted
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.incident_file import IncidentFile
from rte_patrol.incidents.incident_log import IncidentLog
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.messages import event_from
from rte_patrol.names import is_ros_name
from rte_patrol.nodes.common import parameter_definitions
from rte_patrol.nodes.common.diagnostics import DiagnosticsPublisher
from rte_patrol.nodes.common.incidents import IncidentPublisher, incident_folder, picture_store
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.services import serve_acknowledgements
from rte_patrol.nodes.common.state_listener import StateListener
from rte_patrol.nodes.common.subscriptions import (
    REPLAYED,
    age_when_sent,
    polled_subscription,
    taken,
)
from rte_patrol.schedule.typed_times import time_zone


class ConsoleNode(PatrolNode):
    """Only listens to the patrol, so that its death or a slow service never delays a robot."""

    def __init__(self) -> None:
        super().__init__("console")
        values = self.parameters.read(parameter_definitions.CONSOLE)
        if is_url(alerts := values["alerts"]):
            self.parameters.hide("alerts")
            self.get_logger().warning("any node can read a URL in a parameter; put it in a file")
        settings = load_alerts(alerts) if alerts else AlertSettings([])
        self._pictures = picture_store(self, values)
        self._file = IncidentFile(incident_folder(self, values) / "console.json")
        self._log = IncidentLog(secrets.token_hex(6), simulated=values["driver"] == "sim")
        self._outbox = Outbox([destination.key for destination in settings.destinations])
        self._file.restore(self._restore)
        self._sender = Sender(settings, self._outbox, self._pictures)
        self._watch = SiteWatch(time.monotonic())
        self._incidents = IncidentPublisher(self)
        self._diagnostics = DiagnosticsPublisher(self, "alerts")
        self._well = f"alerts go to {counted(len(settings.destinations), 'destination')}"
        self._polled: dict[topics.Topic, Any] = {}
        self._states: dict[str, StateListener] = {}
        serve_acknowledgements(self, self._acknowledge, "console/acknowledge")

    def work(self) -> float:
        if not self.has_clock():
            return IDLE
        now, clock = time.monotonic(), self.seconds()
        self._hear_site(now)
        self._log.follow(self._watch.troubles(now, clock), clock)
        own = self._log.news(clock)
        alerts = [
            a for incident in (*self._heard(), *own) for a in self._outbox.hear(incident, clock)
        ]
        for alert in alerts:
            self.get_logger().warning(f"alert: {alert.text}")
        if own or alerts:
            self._save()
        for incident in own:
            self._incidents.publish(incident)
        if self._sender.work(now):
            self._save()
        if self._diagnostics.is_due:
            self._diagnose()
        return IDLE

    def close(self) -> None:
        self._sender.close()

    def _messages(self, topic: topics.Topic) -> list[Any]:
        """Return what has come on a topic, but for what a bag plays."""
        if topic not in self._polled:
            self._polled[topic] = polled_subscription(self, topic)
        trusts_all = self.get_parameter("use_sim_time").value
        messages = taken(self._polled[topic])
        return [own for own, sent in messages if trusts_all or age_when_sent(own, sent) < REPLAYED]

    def _hear_site(self, now: float) -> None:
        for team in self._messages(topics.TEAM_STATE):
            self._watch.hear_team([name for name in team.robots if is_ros_name(name)], now)
        for shift in self._messages(topics.SHIFT):
            self._watch.hear_shift(shift.name, shift.start, shift.end, shift.is_next_a_shift)
            if shift.timezone != str(self._outbox.timezone):
                with suppress(PatrolError):  # this computer's zone then serves
                    self._outbox.timezone = time_zone(shift.timezone)
        for robot in self._watch.robots:
            if robot not in self._states:
                self._states[robot] = StateListener(self, robot)
            for state in self._states[robot].heard():
                self._watch.hear_state(robot, state, now)
            for picture in self._messages(topics.PICTURES.of(robot)):
                try:
                    self._pictures.keep(picture.header.frame_id, bytes(picture.data))
                except PatrolError as error:
                    self.warn("picture", f"cannot keep a picture: {error}")

    def _heard(self) -> list[Incident]:
        homes = dict.fromkeys(["", *self._watch.robots])
        messages = (own for home in homes for own in self._messages(topics.INCIDENTS.of(home)))
        return [event_from(Incident, message) for message in messages]

    def _acknowledge(self, name: str, user: str, note: str) -> Incident:
        incident = self._log.acknowledge(name, user, note, self.seconds())
        self._save()
        return incident

    def _restore(self, saved: JsonObject) -> None:
        self._outbox.restore(saved)
        self._log.restore(saved)

    def _save(self) -> None:
        self._file.save({"incidents": self._log.save(), **self._outbox.save()})

    def _diagnose(self) -> None:
        troubles = "; ".join(filter(None, [*self._sender.troubles(), self._file.trouble]))
        self.warn("troubles", troubles)
        level = Level.ERROR if troubles else Level.OK
        self._diagnostics.publish(Diagnosis(level, troubles or self._well, {}), "console")
