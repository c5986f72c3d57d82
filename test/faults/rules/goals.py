"""Rule 2. No goal goes to a closed waypoint, and none is sent from a dock that needs undocking.
No robot reverses off a dock that it is not on.

And of rule 7: a restart loses no pause or closure.
"""

from faults.rules.base import Rule, Violation
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.patrol.robot_state import Mode

TELLING = 16.0  # s for a closure to get from a robot to the planner, or from there to a robot


class GoalsAreAllowed(Rule):
    def __init__(self, world, history):
        super().__init__(world, history)
        self._closed = {}  # as operators last said, each with when
        # What each process must know by now: when a closure was made, and when it was told.
        self._knows = {process: {} for process in (world.planner, *world.robots)}
        self._paused = set()
        self._knew_dock = set()  # the robots whose patrollers have had a sign of being on the dock

    def see(self, robot, event):
        # Humble's server stages from the dock, so its next try would begin with a goal as well.
        is_humble = robot and robot.body.hardware.dock_server == "humble"
        if (
            is_humble
            and isinstance(event, NavigationFailure)
            and event.reason.startswith("docking:")
        ):
            self._knew_dock.discard(robot)

    def see_call(self, robot, service, *arguments):
        if service == "close":
            self._closed[arguments[0]] = self.now
            self._knows[robot][arguments[0]] = (self.now, self.now)
        elif service == "open":
            self._closed.pop(arguments[0], None)
        else:
            (self._paused.add if service == "pause" else self._paused.discard)(robot)
            if service == "pause" and robot.nav2.owner is robot.patroller.patrol.context.driver:
                raise Violation(7, f"{robot.name} is paused, but its goal still runs")

    def state_is_lost(self, process, keeps_pause):
        self._knows[process] = {}
        if not keeps_pause:
            self._paused.discard(process)
        self._knew_dock.discard(process)

    def check(self):
        self._check_openings()
        planner = self.world.planner
        for robot in self.world.robots:
            if not robot.body.on_dock:
                self._knew_dock.discard(robot)
                self.history.note(robot, "off its dock")
            elif robot.patroller and robot.state.mode is Mode.CHARGING:
                self._knew_dock.add(robot)
            linked = self.history.since(robot, "unheard") > TELLING
            if linked and planner.coordinator and self.now > planner.started + TELLING:
                self._tell(robot, planner)
                self._tell(planner, robot)

    def see_goal(self, robot, waypoint):
        if robot in self._paused:
            raise Violation(7, f"{robot.name} is paused, but sends a goal to {waypoint}")
        if self._knows[robot].get(waypoint, [-1])[0] == self._closed.get(waypoint):
            raise Violation(2, f"{robot.name} sends a goal to {waypoint}, which is closed")
        if robot.settings.dock_id and robot.body.on_dock and not self._is_hidden(robot):
            raise Violation(2, f"{robot.name} sends a goal to {waypoint} from its dock")

    def see_undocking(self, robot):
        if robot in self._paused:
            raise Violation(7, f"{robot.name} is paused, but undocks")
        if robot.body.hardware.dock_server == "humble" and not robot.body.on_dock:
            raise Violation(2, f"{robot.name} reverses although it is not on its dock")

    def _check_openings(self):
        """Once all have had time to hear of it, an opened waypoint is open to everyone."""
        history, robots = self.history, self.world.robots
        unheard = min(
            history.since(None, "no planner"), *(history.since(r, "unheard") for r in robots)
        )
        for name in history.ever_closed - history.closed if unheard > 3 * TELLING else ():
            opened = history.since(name, "opened")
            is_kept = history.since(None, "state lost") > opened + 1
            is_kept &= not any(
                name in r.patroller.patrol.selector.closures.by_shift for r in robots
            )
            if opened > 3 * TELLING and is_kept and any(name in r.state.closed for r in robots):
                raise Violation(7, f"{name} was opened, but is still closed")

    def _tell(self, source, target):
        for name, (closed, told) in self._knows[source].items():
            if self.now > told + TELLING and self._knows[target].get(name, [-1])[0] < closed:
                self._knows[target][name] = (closed, self.now)

    def _is_hidden(self, robot):
        """Say whether every input that a patroller has denies that the robot is on its dock.

        Nav2 says that it is not, the battery says that it discharges, and nothing is remembered.
        """
        body, hardware = robot.body, robot.body.hardware
        discharges = not body.is_powered or self.history.since(robot, "no contact") < 30
        says_so = hardware.has_status or hardware.has_current
        if hardware.dock_server == "humble":  # which cannot be asked, and itself stages from there
            shows = hardware.has_status or (hardware.has_current and body.level < body.ceiling)
            since = self.history.since
            if since(robot, "wrong pose") < since(robot, "off its dock") + 14:
                return True
            return (discharges or not shows) and robot not in self._knew_dock
        return discharges and says_so and not robot.nav2.knows_dock and robot not in self._knew_dock
