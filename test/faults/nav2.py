"""Navigation and docking as Nav2's source has them, and a driver such as ours makes of that."""

import math

from faults.building import SPEED
from rte_patrol.patrol import Driver, Outcome, Result
from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.waypoint_tasks import Tasks

ARRIVED = Outcome(Result.ARRIVED)
ABORTED = Outcome(Result.FAILED, "aborted")
REJECTED = Outcome(Result.UNAVAILABLE, "the goal was rejected")
NOT_DOCKED = Outcome(Result.NOT_DOCKED, "aborted")
MANOEUVRE = 8.0  # s onto a dock, or off it
CHARGING_CURRENT = 0.5  # A


class Nav2:
    """Runs one goal at a time. A goal is a generator, resumed at each step of the clock."""

    def __init__(self, body, clock, rng):
        self.body, self._clock, self._rng = body, clock, rng
        self.listed = self.active = 0.0  # from when its servers exist, and accept goals
        self.knows_dock = False  # a fresh plugin has no dock pose
        self.owner = None  # of the goal that runs
        self._goal, self._hangs = None, False

    @property
    def works(self):
        """Whether the robot would move if it were given a goal."""
        faults = self.body.faults
        broken = faults["goals fail"] or faults["goals hang"] or faults["emergency stop"]
        return self._accepts() and not (broken or self._hangs or faults["localisation is lost"])

    def restart(self, listed, active):
        self.end(Outcome(Result.UNAVAILABLE, "the action server has gone"))
        self.listed, self.active, self.knows_dock = listed, active, False

    def send(self, owner, goal):
        """Start a goal in place of any other. ``owner.outcome`` is set when it ends."""
        if self._accepts():
            self.end(None)
            self.owner, self._goal = owner, goal
        else:
            if self.owner is owner:  # which cancels the goal that it meant to replace
                self.end(None)
            owner.outcome = REJECTED

    def end(self, outcome):
        if self.owner:
            self.owner.outcome, self.owner, self._goal = outcome, None, None
            self._hangs = False

    def step(self):
        if self._goal:
            try:
                next(self._goal)
            except StopIteration as end:
                self.end(end.value)

    def navigate(self, waypoint):
        body, clock, blocked = self.body, self._clock, 0.0
        pace = min(max(self._rng.gauss(1.05, 0.05), 0.9), 1.2)
        if body.faults["goals hang"]:
            self._hangs = True
            yield from self._rest(math.inf)
        while body.place != waypoint or (body.on_dock and body.settings.dock_id):
            if body.faults["localisation is lost"] and self._rng.random() < 0.2:
                return ARRIVED  # somewhere else
            halted = body.faults["emergency stop"] or body.faults["goals fail"]
            if halted or body.seconds_to(waypoint) == math.inf:
                blocked += clock.step
                if blocked >= body.hardware.nav2_patience:
                    return ABORTED
            else:
                blocked = 0.0
                body.drive(waypoint, pace * clock.step, clock.now)
                if body.place == waypoint:
                    break
            yield
        return ARRIVED

    def replace(self, old, waypoint):
        """It follows the old path until it next plans, and succeeds if that path ends first."""
        if self._rng.random() < 0.1:
            return (yield from self.navigate(old))
        return (yield from self.navigate(waypoint))

    def dock(self, staging=True):
        body, server = self.body, self.body.hardware.dock_server
        is_near = math.dist(body.position, body.building.places[body.hardware.dock]) <= 0.25
        if server == "create" and is_near:
            body.put_at(body.hardware.dock)
        if server == "create" and (body.on_dock or body.place != body.hardware.dock):
            return REJECTED  # it is docked, or has no dock in view
        if server == "jazzy" and self._sees_dock():
            return ARRIVED  # without moving, whether or not the contacts touch
        staging = staging and server != "create"
        if staging and (yield from self.navigate(body.hardware.dock)) is not ARRIVED:
            return ABORTED
        if body.place != body.hardware.dock:
            yield from self._rest(5)
            return ABORTED  # it detects no dock
        self.knows_dock = True
        if not body.on_dock:
            if not (yield from self._manoeuvre()):
                return ABORTED
            body.meet_dock()
        if server == "create" and not body.contact:  # it feels that, and backs off
            body.put_at(body.at)
            return ABORTED
        if body.hardware.use_battery_status and not self._sees_charge():
            yield from self._rest(20)
            return ABORTED  # and it is left on the dock
        return ARRIVED

    def undock(self):
        body, server = self.body, self.body.hardware.dock_server
        if server == "jazzy" and not self._sees_dock():
            return NOT_DOCKED
        if server == "create" and not body.on_dock:
            return REJECTED
        if not (yield from self._manoeuvre()):
            return ABORTED
        if body.on_dock:
            body.put_at(body.at)
        return ARRIVED

    def _manoeuvre(self):
        yield from self._rest(MANOEUVRE)
        if self.body.faults["emergency stop"] or self.body.faults["docking fails"]:
            yield from self._rest(20)
            return False
        self.body.moved = self._clock.now
        return True

    def _sees_dock(self):
        by_charge = self.body.hardware.use_battery_status and self._sees_charge()
        return (self.knows_dock and self.body.on_dock) or by_charge

    def _sees_charge(self):
        return self.body.is_powered and self.body.level < self.body.ceiling

    def _rest(self, seconds):
        end = self._clock.now + seconds
        while self._clock.now < end:
            yield

    def _accepts(self):
        return self._clock.now >= self.active and not self.body.faults["goals are rejected"]


class Operator:
    """Someone who sends Nav2 a goal of their own."""

    outcome = None


class Nav2Driver(Driver):
    """One patroller's. It will ``tell`` of each goal, cancel and undocking, before Nav2 has it."""

    can_dock = can_pass = True

    def __init__(self, nav2, clock, tell):
        self.outcome = None
        self.checks_dock = nav2.body.hardware.dock_server == "jazzy"
        self.can_stage = nav2.body.hardware.dock_server != "create"
        self._nav2, self._clock, self._tell = nav2, clock, tell
        self._began, self._engaged, self._operator = clock.now, False, None
        self._goal = None

    def go(self, goal):
        nav2, old, self._goal = self._nav2, self._goal, goal.waypoint.name
        self._tell("see_goal", self._goal)
        self._send(
            nav2.replace(old, self._goal) if nav2.owner is self else nav2.navigate(self._goal)
        )

    def distance_to_goal(self):
        body = self._nav2.body
        if body.faults["pose jumps"] and body.pose:  # which Nav2's feedback shares
            return math.dist(body.wrong_pose, body.building.places[self._goal])
        path = body.seconds_to(self._goal) * SPEED
        straight = math.dist(body.position, body.building.places[self._goal])
        return max(straight, path / 1.5) if path < math.inf else straight

    def dock(self, dock_id):
        self._send(self._nav2.dock())

    def dock_in_place(self, dock_id):
        self._send(self._nav2.dock(staging=False))

    def undock(self):
        self._tell("see_undocking")
        self._send(self._nav2.undock())

    def sense_dock(self):
        return None if self.can_stage else self._nav2.body.on_dock

    def poll(self, now):
        outcome, self.outcome = self.outcome, None
        return outcome

    def cancel(self):
        self._tell("see_cancel")
        if self._nav2.owner is self:
            self._nav2.end(None)
        self.outcome = None

    def waiting_for(self):
        nav2, now = self._nav2, self._clock.now
        if now < max(nav2.listed, self._began) + 1:
            return "the action server /navigate_to_pose"
        if isinstance(nav2.owner, Operator):
            return "someone else's goal to end"
        return "the goal of an earlier patroller to end" if nav2.owner not in (None, self) else None

    def locate_robot(self, policy):
        return self._nav2.body.pose

    def overruled(self):
        owner = self._nav2.owner
        if (
            isinstance(owner, Nav2Driver)
            and owner is not self
            and self._clock.now > self._began + 5
        ):
            self._nav2.end(None)
        if isinstance(owner, Operator) and owner is not self._operator:
            self._operator = owner
            return OPERATOR_GOAL if self._engaged else None
        return None

    def _send(self, goal):
        self._engaged, self.outcome = True, None
        self._nav2.send(self, goal)


class Camera(Tasks):
    def __init__(self, body, clock):
        self.begun = 0
        self._body, self._clock, self._done = body, clock, 0.0

    def begin(self, name):
        self.begun += 1
        self._done = math.inf if self._body.faults["tasks hang"] else self._clock.now + 6

    def poll(self):
        return (True, "taken") if self._clock.now >= self._done else None

    def abandon(self):
        return "the service did not answer"
