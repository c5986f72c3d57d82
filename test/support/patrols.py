"""A patrol without ROS, with a driver of our own and a clock that the test turns."""

import itertools
import math
from dataclasses import replace

from rte_patrol.markov import Policy
from rte_patrol.patrol import Driver, Outcome, Result, Visit
from rte_patrol.patrol.driver import SimulatedDriver
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_file import StateFile
from rte_patrol.patrol.state_machine import Patrol


class Scripted(Driver):
    """Takes ``pace`` times the planned time, and then ends each goal as ``fate`` says."""

    needs_coordinates, can_dock, checks_dock = False, True, True

    def __init__(self, fate, pace=2):
        self.fate, self.pace, self.goals = fate, pace, []
        self.cancelled, self.manoeuvres, self.dock_fates = 0, [], []
        self.intrusion = self.busy = None
        self.docked = self._docking = False  # as far as Nav2 knows
        self.pose = None
        self.finds_dock = True  # without staging
        self.docking_hangs = False

    def go(self, goal):
        self.goals.append(goal)
        self._docking = False

    def dock(self, dock_id):
        self.manoeuvres.append(dock_id)
        self._docking = True

    def dock_in_place(self, dock_id):
        if not self.finds_dock:
            self.dock_fates.insert(0, Result.FAILED)
        self.dock(dock_id)

    def undock(self):
        self.dock("undock")

    def poll(self, now):
        if self._docking:
            undocks = self.manoeuvres[-1] == "undock"
            if undocks and not self.docked:
                return Outcome(Result.NOT_DOCKED, "scripted")
            if self.docking_hangs:
                return None
            result = self.dock_fates.pop(0) if self.dock_fates else Result.ARRIVED
            self.docked = not undocks if result is Result.ARRIVED else self.docked
            return Outcome(result, "scripted")
        goal = self.goals[-1]
        return (
            Outcome(self.fate(goal)) if now >= goal.departure + self.pace * goal.planned else None
        )

    def cancel(self):
        self.cancelled += 1

    def position(self, policy):
        return self.pose

    def waiting_for(self):
        return self.busy

    def overruled(self):
        intrusion, self.intrusion = self.intrusion, None
        return intrusion


class Run:
    def __init__(self, policy, driver=None, seed=1, tasks=None, before=None, **settings):
        self.driver = driver or SimulatedDriver(seed)
        self.patrol = Patrol(self.driver, randomness(seed), PatrolSettings(**settings), "", tasks)
        self.events, self.now = [], 0.0
        if before:
            before(self.patrol)
        self.patrol.offer(policy)
        self._step()

    def on(self, seconds, step=None, each=None):
        """Run on for so long: in one go if simulated, and calling ``each`` before every step."""
        step = step or (seconds if self.driver.simulated else 0.25)
        for _ in range(round(seconds / step)):
            self.now += step
            if each:
                each(self.now)
            self._step()
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def gaps(self):
        """Return the longest time between two visits to each waypoint, or from either end."""
        times = {w.name: [0.0] for w in self.patrol.policy.waypoints if w.priority}
        for visit in self.of(Visit):
            times.get(visit.waypoint, []).append(visit.patrol_time)
        pairs = {name: itertools.pairwise([*seen, self.now]) for name, seen in times.items()}
        return {name: max(b - a for a, b in ends) for name, ends in pairs.items()}

    def _step(self):
        self.events += iter(lambda: self.patrol.step(self.now), None)


class Process:
    """A real robot's patroller, with its state file in a folder."""

    def __init__(self, folder, clock=1000.0, driver=None, sim_time=False, **settings):
        self.driver = driver or Scripted(lambda _: Result.ARRIVED, pace=1)
        self.patrol = Patrol(self.driver, randomness(1), PatrolSettings(**settings), f"at {clock}")
        file = folder and StateFile(folder / "state.json")
        self.patroller = Patroller(self.patrol, file, sim_time=sim_time)
        self.clock, self.steady, self.reading = clock, 0.0, None
        self.events = [self.patroller.start(self.clock, self.steady)]

    def offer(self, policy):
        self.patroller.offer(policy)
        return self.on(1)

    def on(self, seconds, step=1):
        for _ in range(round(seconds / step)):
            self.clock, self.steady = self.clock + step, self.steady + step
            if self.reading:
                self.patroller.read_battery(self.reading)
            self.events += self.patroller.work(self.clock, self.steady)
            self.events += filter(None, [self.patroller.update(self.steady)])
        return self

    def of(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    @property
    def state(self):
        return self.of(RobotState)[-1]


def with_duties(policy, **duties):
    """Give waypoints, by name, a dictionary of duties. A dwell lengthens the moves that leave."""
    waypoints = [replace(w, **duties.get(w.name, {})) for w in policy.waypoints]
    dwells = [math.ceil((waypoints[s.waypoint].dwell or 0) / policy.tick) for s in policy.states]
    moves = [
        m if policy.is_wait(m) else replace(m, ticks=m.ticks + dwells[m.source])
        for m in policy.transitions
    ]
    return Policy(waypoints, policy.states, moves, policy.tick)
