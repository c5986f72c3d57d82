"""Rule 10. Every alarm is answered, or truly reported as unanswered. A sighting stops the robot.

Rule 11. No restart loses an incident, or doubles one.

And of rule 3: no alarm takes the battery's reserve.
"""

import math

from faults.rules.base import Rule, Violation
from rte_patrol.incidents.incident import Incident, Kind, Response
from rte_patrol.patrol.robot_state import Mode

WAITING = (Response.WANTED, Response.ON_THE_WAY, Response.LOOKING)
PATIENCE = 600.0  # s for which a robot may try, as the manual has it, besides its trips


class AlarmsAreAnswered(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._waiting = {}  # since when, by the id of each alarm that has no answer
        self._responses = {}  # the latest, by id
        self._holds = {}  # of each robot that must stand: its incident, its place and the end
        self._low = dict.fromkeys(world.robots, 0.0)  # when each was last not on its reserve

    def see_incident(self, keeper, incident, is_kept):
        if incident.kind == Kind.ALARM and incident.response in WAITING:
            self._waiting.setdefault(incident.id, self.now)
        elif incident.kind == Kind.SIGHTING and incident.count == 1 and not incident.acknowledged:
            self._holds[keeper] = incident.id, None, self.now + keeper.settings.hold_time - 8
        elif self._holds.get(keeper, [""])[0] == incident.id and incident.acknowledged:
            del self._holds[keeper]

    def see(self, robot, event):
        if not isinstance(event, Incident) or event.kind != Kind.ALARM:
            return
        before, self._responses[event.id] = self._responses.get(event.id), event.response
        if event.response in WAITING:
            self._waiting.setdefault(event.id, self.now)
        else:
            self._waiting.pop(event.id, None)
        if before in WAITING and event.response != before:
            self._judge(event)

    def state_is_lost(self, process, keeps_pause):
        self._holds.pop(process, None)
        if len(self.world.robots) == 1 and process is not self.world.planner:
            self._waiting.clear()

    def check(self):
        world, history = self.world, self.history
        is_team = len(world.robots) > 1
        if not (world.planner.coordinator if is_team else world.robots[0].policy):
            self._waiting = dict.fromkeys(self._waiting, self.now)
        tries = min(len(world.robots), 3)
        allowed = tries * (PATIENCE + 4 * max(map(history.trip_time, world.robots)) + 60)
        restarted = self.now - min(history.since(robot, "off") for robot in world.robots)
        for name, since in self._waiting.items():
            if self.now > max(since, restarted) + allowed:
                raise Violation(10, f"the alarm {name} of {since:.0f} s has no answer")
        for robot in world.robots:
            self._check_hold(robot)
            self._check_reserve(robot)

    def has_recovered(self):
        keepers = self.world.robots if len(self.world.robots) == 1 else []
        return not self._waiting or any(not robot.policy for robot in keepers)

    def _judge(self, alarm):
        world, history = self.world, self.history
        is_sound = history.since(None, "harm", "door") == math.inf
        if alarm.response == Response.UNANSWERED and is_sound and not alarm.closed:
            is_low = all(r.settings.charges and "battery" in alarm.text for r in world.robots)
            is_late = "in time" in alarm.text or "too long ago" in alarm.text  # behind other alarms
            if not (is_low or is_late):
                raise Violation(10, f"with no fault, nobody goes to an alarm: {alarm.text}")
        robot = next((own for own in world.robots if own.name == alarm.robot_id), None)
        if alarm.response == Response.LOOKING and is_sound:
            off = math.dist(robot.body.position, world.building.places[alarm.place])
            if off > max(robot.settings.pass_radius, 1):
                raise Violation(10, f"{robot.name} looks at {alarm.place} from {off:.0f} m away")

    def _check_hold(self, robot):
        name, place, end = self._holds.get(robot, ("", None, 0.0))
        # A robot whose battery is low, or may be, is not held.
        is_low = robot.settings.charges and (
            robot.body.level < robot.settings.low_battery + 0.03
            or self.history.since(robot, "blind", "wrong gauge", "wrong first level") < math.inf
            or self.world.kinds["odd reading"]
        )
        if self.now > end or is_low or self.history.since(robot, "taken over", "off") < 14:
            self._holds.pop(robot, None)
        elif place not in (None, robot.body.position):
            raise Violation(10, f"{robot.name} has seen someone, and drives on")
        else:
            self._holds[robot] = name, robot.body.position, end

    def _check_reserve(self, robot):
        history, settings = self.history, robot.settings
        is_out = robot.patroller and robot.state.mode in (Mode.RESPONDING, Mode.WATCHING)
        is_sure = history.since(robot, "blind", "wrong gauge", "wrong first level") > 300
        if not (is_out and is_sure and robot.body.level < settings.low_battery - 0.04):
            self._low[robot] = self.now
        elif self.now > self._low[robot] + 60:
            raise Violation(3, f"{robot.name} is {robot.state.activity} on its battery's reserve")


class IncidentsAreKept(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._known = {process: {} for process in (world.planner, *world.robots)}  # by id

    def see_incident(self, keeper, incident, is_kept):
        if is_kept:
            self._note(keeper, incident)

    def see(self, robot, event):
        if isinstance(event, Incident):
            self._note(robot or self.world.planner, event)

    def state_is_lost(self, process, keeps_pause):
        if process is not self.world.planner:  # whose file lasts
            self._known[process] = {}

    def check(self):
        for process, known in self._known.items():
            if process is not self.world.planner and self.history.since(process, "disk full") < 14:
                known.clear()
            if (log := process.incidents) is None:
                continue
            for name, told in known.items():
                kept = log.incidents.get(name)
                is_whole = kept and (kept.raised, kept.acknowledged) == (
                    told.raised,
                    told.acknowledged,
                )
                if not (is_whole or (told.ended and not kept)):
                    raise Violation(11, f"this is lost: {told.sentence}")

    def _note(self, keeper, incident):
        known, log = self._known[keeper], keeper.incidents
        for other in known.values() if incident.id not in known and not incident.ended else ():
            is_open = not (log.incidents.get(other.id, other) if log else other).ended
            if is_open and _subject(other) == _subject(incident):
                raise Violation(11, f"this is doubled: {incident.sentence}")
        known[incident.id] = incident


def _subject(incident):
    """Two sightings may be of two people."""
    by_kind = {Kind.ALARM: incident.place, Kind.FAULT: incident.source, Kind.SIGHTING: incident.id}
    return incident.kind, by_kind[incident.kind]
