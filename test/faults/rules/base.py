"""What the rules share."""

import math
from collections import defaultdict

CHARGING_ACTIVITIES = ("docking", "charging", "undocking")


class Violation(Exception):  # noqa: N818
    """Its arguments are kept as given, so that a worker process can send it back."""

    def __init__(self, rule, text):
        super().__init__(rule, text)
        self.rule, self.text = rule, text

    def __str__(self):
        return f"rule {self.rule}: {self.text}"


class Rule:
    """Is told what happens, and raises a Violation. ``check`` is called every few seconds."""

    def __init__(self, world, history):
        self.world, self.history = world, history

    @property
    def now(self):
        return self.world.clock.now

    def check(self):
        pass

    def see(self, robot, event):
        """Take an event that a robot's patroller publishes, or with None the planner."""

    def see_goal(self, robot, waypoint):
        pass

    def see_call(self, robot, service, *arguments):
        """Take an operator's call that succeeded."""

    def see_flat(self, robot):
        pass

    def see_team_state(self, before, state):
        pass

    def state_is_lost(self, process):
        pass

    def has_recovered(self):
        return True


class History:
    """When things last really happened."""

    def __init__(self, world):
        self._world = world
        self.guarded = [w.name for w in world.scenario.roadmap.waypoints if w.priority]
        self.visited = dict.fromkeys(self.guarded, 0.0)
        self.ever_closed = set()
        self.recovery_began = math.inf
        self._last = defaultdict(lambda: -math.inf)
        self.rests = []  # of the whole site: when each began, and when it ended
        self._sent_home = set()

    def note_call(self, robot, service):
        was_resting = self._sent_home == set(self._world.robots)
        if service == "dock":
            self._sent_home.add(robot)
        elif service == "resume":
            self._sent_home.discard(robot)
        if (self._sent_home == set(self._world.robots)) > was_resting:
            self.rests.append([self._world.clock.now, math.inf])
        elif was_resting and robot not in self._sent_home:
            self.rests[-1][1] = self._world.clock.now

    def update(self):
        for robot in self._world.robots:
            faults, body = robot.body.faults, robot.body
            dock = self._world.building.places.get(body.hardware.dock)
            is_near = bool(dock) and math.dist(body.position, dock) <= 0.25  # Nav2's tolerance
            at_dock = body.on_dock if robot.settings.dock_id else is_near
            for name, holds in (
                ("off", robot.policy is None),
                ("immobile", not robot.nav2.works),
                ("operated", faults["operator"]),
                ("unheard", robot.patroller is None or not robot.link.is_sound),
                ("blind", faults["no readings"] or faults["readings without a level"]),
                ("dock broken", faults["docking fails"] or faults["dead charger"]),
                ("no contact", at_dock and not body.is_powered),
                ("powered", body.is_powered),
            ):
                if holds:
                    self.note(robot, name)
            if body.hardware.dock and body.seconds_to(body.hardware.dock) == math.inf:
                self.note(robot, "dock out of reach")
            # Contacts at a waypoint meet only on an arrival, and a robot that is shut in has none.
            if at_dock and not (robot.settings.dock_id or body.is_powered or self._can_leave(body)):
                self.note(robot, "dock out of reach")
        if self._world.building.shut or self._world.building.obstructed:
            self.note(None, "door")
        if self._world.planner.kills:
            self.note(None, "no planner")

    def _can_leave(self, body):
        building = self._world.building
        others = building.places.keys() - {body.hardware.dock, *building.obstructed}
        return any(body.seconds_to(name) < math.inf for name in others)

    def note(self, subject, what):
        self._last[subject, what] = self._world.clock.now

    def since(self, subject, *whats):
        """Return the seconds since any of these was last so."""
        return self._world.clock.now - max(self._last[subject, what] for what in whats)

    def stall_grace(self, robot):
        """Return how much longer than stall_timeout the manual lets a robot stand unnoticed.

        With a pose, that is the time for a metre of its slowest trip, or for a lift on an edge that
        takes far longer than its straight line. Without, it is half as long
        again as the trip, which for a robot that does not know where it is may cross the site.
        """
        policy, building = robot.policy, self._world.building
        longest = max(move.ticks for move in policy.transitions) * policy.tick if policy else 0
        trip = 1.2 * max(longest, building.planned_diameter)  # with the pace of recent trips
        standing = max(trip / 3, 1.2 * building.standstill)
        return standing if robot.body.hardware.has_pose else 1.5 * trip

    def is_charging(self, robot):
        """Say whether it is away to charge. Rule 3 judges whether it should be."""
        return bool(robot.patroller) and robot.status.activity in CHARGING_ACTIVITIES
