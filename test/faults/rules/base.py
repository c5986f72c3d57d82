"""What the rules share."""

import math
from collections import defaultdict

from rte_patrol.patrol.robot_state import Hold, Mode, RobotState
from rte_patrol.teams.plan import as_plan
from rte_patrol.teams.team import territory

HARMLESS = {"alarm", "alarm chatters", "alarms everywhere", "sighting", "no shift"}
SLOWEST = 1.2  # times its planned time that a trip takes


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

    def see_cancel(self, robot):
        pass

    def see_undocking(self, robot):
        pass

    def see_call(self, robot, service, *arguments):
        """Take an operator's call that succeeded."""

    def see_incident(self, keeper, incident, is_kept):
        """Take the answer to a call that has raised an incident, or acknowledged one."""

    def see_flat(self, robot):
        pass

    def see_team_state(self, before, state):
        pass

    def state_is_lost(self, process, keeps_pause):
        pass

    def has_recovered(self):
        return True


class History:
    """When things last really happened."""

    def __init__(self, world):
        self._world = world
        self.guarded = [w.name for w in world.scenario.roadmap.waypoints if w.priority]
        default = world.scenario.settings[0].max_absence
        guarded = (waypoint for waypoint in world.scenario.roadmap.waypoints if waypoint.priority)
        self.limits = {w.name: limit for w in guarded if (limit := w.max_absence or default)}
        self.visited = dict.fromkeys(self.guarded, 0.0)
        self.closed, self.ever_closed = set(), set()  # by the operators' last word, and ever
        self.ever_unplanned = set()  # the waypoints that some plan has left out
        self.counted_afresh = set()  # those, and the ones that some shift has closed
        self.recovery_began = math.inf
        self.rests = []  # of the whole site: when each began, and when it ended
        self.sent_home = {}  # the robots that rest, each with since when
        self.ordered_home = set()  # those that operators have sent to rest
        self._off_shift = set()  # those that say so, which rule 12 judges
        self._last = defaultdict(dict)  # when each thing was last so, by its subject
        self._forgetful = set()  # the robots whose next run may not know of its orders
        self._plan, self._unplanned, self._followed = None, set(), None

    def note_call(self, robot, service, *arguments):
        if service == "close":
            self.closed.add(arguments[0])
            self.ever_closed.add(arguments[0])
        elif service == "open":
            self.closed.discard(arguments[0])
            self.note(arguments[0], "opened")
        elif service != "pause":
            (self.ordered_home.add if service == "dock" else self.ordered_home.discard)(robot)
            self._note_rest(robot)

    def lose_state(self, process):
        self.note(process, "state lost")
        self.note(None, "state lost")
        self._forgetful.add(process)

    def see(self, robot, event):
        if not isinstance(event, RobotState):
            return
        if robot in self._forgetful:
            self._forgetful.remove(robot)
            self.note(robot, "state lost")
            self.note(None, "state lost")
            (self.ordered_home.add if Hold.REST in event.holds else self.ordered_home.discard)(
                robot
            )
        (self._off_shift.add if Hold.OFF_SHIFT in event.holds else self._off_shift.discard)(robot)
        self._note_rest(robot)

    def _note_rest(self, robot):
        rests = robot in self.ordered_home or robot in self._off_shift
        now, everyone = self._world.clock.now, len(self._world.robots)
        was_resting = len(self.sent_home) == everyone
        if rests:
            self.sent_home.setdefault(robot, now)
        else:
            self.sent_home.pop(robot, None)
        if len(self.sent_home) == everyone and not was_resting:
            self.rests.append([now, math.inf])
        elif was_resting and not rests:
            self.rests[-1][1] = now

    def seems_to_rest(self):
        """Say whether the site rests, or its planner cannot have heard that a rest has ended."""
        world, coordinator = self._world, self._world.planner.coordinator
        if len(self.sent_home) == len(world.robots):
            return True
        awake = (robot for robot in world.robots if robot not in self.sent_home)
        unheard = all(self.since(robot, "unheard") < 14 for robot in awake)
        return bool(coordinator and coordinator.is_resting and unheard)

    def is_closed(self, name):
        return self.since(name, "closed") <= self._world.clock.step

    def trip_time(self, robot):
        """Return the longest that the way to any waypoint takes, with a dwell and a task."""
        building, step = self._world.building, self._world.clock.step
        way = SLOWEST * max(building.diameter, building.planned_diameter)
        return way + len(building.places) * step + 10 + robot.settings.task_timeout

    def update(self, kinds):
        """Note how things are, with these ``kinds`` of fault in force."""
        now = self._world.clock.now
        for robot in self._world.robots:
            faults, body = robot.body.faults, robot.body
            dock = self._world.building.places.get(body.hardware.dock)
            is_near = bool(dock) and math.dist(body.position, dock) <= 0.25  # Nav2's tolerance
            at_dock = body.on_dock if robot.settings.dock_id else is_near
            is_blind = faults["no readings"] or faults["readings without a level"]
            is_wrong = body.stuck_reading is not None
            is_odd = is_wrong or body.odd_reading is not None
            is_first = is_odd and self.since(robot, "true level") > now - robot.started
            for name, holds in (
                ("off", robot.policy is None),
                ("immobile", not robot.nav2.works),
                ("operated", faults["operator"] or faults["rest"]),
                (
                    "called away",
                    robot.patroller and robot.state.mode in (Mode.RESPONDING, Mode.WATCHING),
                ),
                ("called away", robot.patroller and robot.patroller.patrol.context.is_called_out),
                ("off shift", robot in self._off_shift),
                ("taken over", faults["operator"]),
                ("lost", faults["localisation is lost"] or faults["pose jumps"]),
                ("wrong pose", body.wrong_pose or faults["no pose"]),
                ("located", not faults["localisation is lost"]),
                ("wrong gauge", is_wrong),
                ("wrong first level", is_first),
                ("true level", not (is_blind or is_odd)),
                ("disk has room", not faults["disk is full"]),
                ("disk full", faults["disk is full"] or faults["disk takes no byte"]),
                ("unheard", robot.patroller is None or not robot.link.is_sound),
                ("blind", is_blind),
                ("dock broken", faults["docking fails"] or faults["dead charger"]),
                ("no contact", at_dock and not body.is_powered),
                ("missed", body.misses),
                ("powered", body.is_powered),
            ):
                if holds:
                    self.note(robot, name)
            if robot.state and robot.settings.charges and body.hardware.dock in robot.state.closed:
                self.note(robot, "dock closed")
            if body.hardware.dock and body.seconds_to(body.hardware.dock) == math.inf:
                self.note(robot, "dock out of reach")
            # Contacts at a waypoint meet only on an arrival, and a robot that is shut in has none.
            if at_dock and not (robot.settings.dock_id or body.is_powered or self._can_leave(body)):
                self.note(robot, "dock out of reach")
        if self._world.building.shut or self._world.building.obstructed:
            self.note(None, "door")
        if self._world.planner.kills:
            self.note(None, "no planner")
        if any(kind != "the site rests" for kind in kinds):
            self.note(None, "fault")
        if not HARMLESS.issuperset(kinds):
            self.note(None, "harm")
        for name in self._unguarded():
            self.note(name, "closed")

    def _unguarded(self):
        """Return the waypoints that are closed or in no plan, as far as any process knows."""
        world, names = self._world, set(self.closed)
        if coordinator := world.planner.coordinator:
            names |= coordinator.closures.closed
        for robot in world.robots:
            names.update(robot.state.closed if robot.patroller else ())
        if world.planner.plan is not self._plan:
            self._plan = world.planner.plan
            self._unplanned = set(self.guarded) - as_plan(self._plan).priorities.keys()
            self.ever_unplanned |= self._unplanned
        self.counted_afresh.update(
            self._unplanned, world.planner.shift.closed if world.planner.shift else ()
        )
        self._followed = world.robots[0].policy or self._followed  # which a robot that is off keeps
        lone = self._followed if len(world.robots) == 1 and self.ever_unplanned else None
        return (
            names | self._unplanned | (set(self.guarded) - set(territory(lone)) if lone else set())
        )

    def _can_leave(self, body):
        building = self._world.building
        others = building.places.keys() - {body.hardware.dock, *building.obstructed}
        return any(body.seconds_to(name) < math.inf for name in others)

    def note(self, subject, what):
        self._last[subject][what] = self._world.clock.now

    def since(self, subject, *whats):
        """Return the seconds since any of these was last so."""
        last = self._last[subject]
        return self._world.clock.now - max([last.get(what, -math.inf) for what in whats])

    def stall_grace(self, robot):
        """Return how much longer than stall_timeout the manual lets a robot stand unnoticed.

        With a pose, that is the time for a metre of its slowest trip, or for a lift on an edge that
        takes far longer than its straight line. Without, it is half as long
        again as the trip, which for a robot that does not know where it is may cross the site,
        after it has turned back from another.
        """
        policy, building = robot.policy, self._world.building
        longest = max(move.ticks for move in policy.transitions) * policy.tick if policy else 0
        trip = SLOWEST * max(longest, building.planned_diameter)  # with the pace of recent trips
        standing = max(trip / 3, SLOWEST * building.standstill)
        has_pose = robot.body.hardware.has_pose and self.since(robot, "wrong pose") > 3 * trip
        return standing if has_pose else 1.5 * (trip + longest)

    def is_charging(self, robot):
        """Say whether it is away to charge. Rule 3 judges whether it should be."""
        return bool(robot.patroller) and robot.state.mode.is_for_charging
