"""The patroller and the planner as processes, which can be killed and started again.

Each does what its node does: it hands messages and the time to the product, and publishes what
comes back.
"""

import math
import random
from dataclasses import replace
from operator import methodcaller
from pathlib import Path

from faults.body import Body
from faults.building import draw_policies
from faults.nav2 import Camera, Nav2, Nav2Driver
from faults.network import Link, Topic
from rte_patrol.errors import PatrolError
from rte_patrol.patrol.events import Status
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.state_file import StateFile, snapshot_in, snapshot_text
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.availability import AvailabilitySettings
from rte_patrol.teams.coordination.coordinator import Coordinator

PLANNING_TIME = 40.0  # s that a plan for fewer robots takes
TIMEOUTS = AvailabilitySettings(silence_timeout=15)  # a few steps of the clock


class Disk(StateFile):
    """A state file in memory. What is loaded has been through the file's text."""

    def __init__(self):
        super().__init__(Path("state.json"))
        self._saved = None

    def save(self, snapshot, policy):
        self._saved = snapshot, policy

    def load(self):
        return self._saved and (snapshot_in(snapshot_text(self._saved[0])), self._saved[1])


class Robot:
    """A body, its Nav2, and the patroller on it while that runs."""

    def __init__(self, world, settings, hardware):
        self.name, self.settings, self._world = settings.robot_id, settings, world
        self.body = Body(world.building, settings, hardware, world.rng)
        self.nav2 = Nav2(self.body, world.clock, world.rng)
        self.link = Link(self.body.faults, world.clock, world.rng)
        self.policies, self.statuses = Topic(self.link, latched=1), Topic(self.link, latched=1)
        self.orders, self.heartbeats = Topic(self.link), Topic(self.link)
        self.events = Topic(self.link, latched=5000)  # to the recorder
        self.patroller = self.status = self.camera = None
        self.started = math.inf  # when its patroller did
        self.outages = 0  # reasons why the computer is off
        self.kills = 0  # reasons why the patroller does not run
        self._disk, self._runs, self._boots = Disk(), 0, 0

    @property
    def policy(self):
        """The policy that it follows."""
        return self.patroller and self.patroller.patrol.policy

    def end_patroller(self, gracefully=False):
        if self.patroller:
            if gracefully:
                self._publish(self.patroller.stop(self._world.clock.now))
                self._world.recorder.take(self)
                self._world.recorder.check_tasks(self)
            self.patroller, self.started = None, math.inf
            for topic in (self.statuses, self.heartbeats, self.events):
                topic.publisher_ends()

    def switch_off(self, gracefully=False):
        self.end_patroller(gracefully)
        self.nav2.restart(math.inf, math.inf)
        self.outages, self._boots = self.outages + 1, self._boots + 1
        if not self._world.scenario.keeps_state:
            self._disk = Disk()
            self._world.rules.tell("state_is_lost", self)

    def switch_on(self):
        self.outages -= 1
        if not self.outages:
            self.restart_nav2(self._world.rng.choice([4, 90]))

    def restart_nav2(self, seconds):
        if not self.outages:
            listed = self._world.clock.now + seconds
            self.nav2.restart(listed, listed + self._world.rng.choice([0, 10, 80]))

    def call(self, service, *arguments):
        """Call a service of its patroller, and say whether that succeeded."""
        if self.patroller is None:
            return False
        try:
            self.patroller.call(methodcaller(service, *arguments), self._world.clock.now)
        except PatrolError:
            return False
        return True

    def step(self):
        now = self._world.clock.now
        self.nav2.step()
        self.body.use_battery(self._world.clock.step, running=not self.outages)
        if self.outages or self.kills:
            return
        patroller = self.patroller or self._start()
        if self.body.hardware.dock and not self.body.faults["no readings"]:
            patroller.read_battery(self.body.reading())
        for turn, orders in self.orders.take():
            patroller.hear_turn(turn, now)
            patroller.hear_orders(orders, now)
        for policy in self.policies.take():
            try:
                patroller.offer(policy)
            except PatrolError:
                if self.policy is None:
                    raise  # the node exits, and is not respawned
        self._publish(patroller.work(now, now))
        if len(self._world.robots) > 1:
            self.heartbeats.publish(patroller.heartbeat(now))

    def _start(self):
        world, now = self._world, self._world.clock.now
        self._runs, self.started = self._runs + 1, now
        run_id = f"{self.name} run {self._runs}"
        driver = Nav2Driver(
            self.nav2, world.clock, lambda name: world.rules.tell("see_goal", self, name)
        )
        self.camera = Camera(self.body, world.clock)
        rng = random.Random(f"{world.scenario.seed} {run_id}")
        settings = self.settings
        if not world.scenario.dock_is_set:
            settings = replace(settings, dock_waypoint="")
        patrol = Patrol(driver, rng, settings, run_id, self.camera)
        self.patroller = Patroller(patrol, self._disk, f"launch {self._boots}")
        self.policies.subscriber_starts()
        self.orders.subscriber_starts()
        self._publish([self.patroller.start(now, now)])
        return self.patroller

    def _publish(self, events):
        for event in events:
            self._world.rules.see(self, event)
            self.events.publish((self._world.clock.now, event))
            if isinstance(event, Status):
                self.status = event
                self.statuses.publish(event)


class Planner:
    """Publishes one robot's policy, or coordinates a team."""

    def __init__(self, world):
        self.plan = world.scenario.plan
        self.coordinator = self.state = None
        self.started = math.inf
        self.kills = 0
        self._world = world
        self._planning = None  # for how many robots, and until when

    def end(self):
        self.coordinator, self.state, self.started, self._planning = None, None, math.inf, None
        self._world.rules.tell("state_is_lost", self)
        for robot in self._world.robots:
            robot.policies.publisher_ends()
            robot.orders.publisher_ends()

    def serve(self, plan):
        if self.started < math.inf:
            self.plan = plan
            self._world.recorder.see_plan(plan)
            if self.coordinator:
                self.coordinator.serve(plan)
                self._planning = None
            else:
                self._world.robots[0].policies.publish(plan)

    def step(self):
        world, now = self._world, self._world.clock.now
        if self.kills:
            return
        if self.started == math.inf:
            self._start()
        if (coordinator := self.coordinator) is None:
            return
        for number, robot in enumerate(world.robots):
            for status in robot.statuses.take():
                coordinator.hear_status(number, now, status)
            for heartbeat in robot.heartbeats.take():
                coordinator.hear_presence(number, now, heartbeat.run_id)
                coordinator.hear_heartbeat(number, now, heartbeat)
        self._plan_for_fewer()
        decisions = coordinator.update(now)
        for number, robot in enumerate(world.robots):
            robot.orders.publish((decisions.turns[number], coordinator.orders(number, now)))
        for missed in decisions.missed:
            world.rules.see(None, missed)
            world.recorder.see_team_event(missed)
        for number, policy in decisions.policies.items():
            world.robots[number].policies.publish(policy)
        if decisions.state:
            if decisions.state != self.state:
                world.tell(
                    f"the planner: {decisions.state.reasons}, unguarded {decisions.state.unguarded}"
                )
            world.rules.tell("see_team_state", self.state, decisions.state)
            world.recorder.see_team_event(decisions.state)
            self.state = decisions.state

    def _start(self):
        world = self._world
        self.started = world.clock.now
        if isinstance(self.plan, Team):
            names, settings = [robot.name for robot in world.robots], world.robots[0].settings
            rng = random.Random(world.rng.random())
            self.coordinator = Coordinator(
                self.plan, names, settings, rng, f"at {self.started}", TIMEOUTS
            )
            for robot in world.robots:
                robot.statuses.subscriber_starts()
                robot.heartbeats.subscriber_starts()
        self.serve(self.plan)

    def _plan_for_fewer(self):
        world, assignment = self._world, self.coordinator.assignment
        if not (wanted := assignment.wanted):
            return
        if not self._planning or self._planning[0] != wanted:
            self._planning = wanted, world.clock.now + PLANNING_TIME
        elif world.clock.now >= self._planning[1]:
            assignment.provide(draw_policies(world.rng, world.scenario.roadmap, wanted))
