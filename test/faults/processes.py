"""The patroller and the planner as processes, which can be killed and started again.

Each does what its node does: it hands messages and the time to the product, and publishes what
comes back.
"""

import json
import math
import random
from dataclasses import replace
from pathlib import Path

from faults.body import Body
from faults.building import draw_policies
from faults.nav2 import Camera, Nav2, Nav2Driver
from faults.network import Link, Topic
from rte_patrol.errors import PatrolError
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.clock import PatrolClock
from rte_patrol.patrol.patroller import Patroller
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.state_file import StateFile, snapshot_in, snapshot_text
from rte_patrol.patrol.state_machine import Patrol
from rte_patrol.teams import Team
from rte_patrol.teams.coordination import health
from rte_patrol.teams.coordination.availability import AvailabilitySettings
from rte_patrol.teams.coordination.coordinator import Coordinator

EPOCH = 1e5  # s on the nodes' clocks at the start, so that none is ever set to before 0
PLANNING_TIME = 40.0  # s that a plan for fewer robots takes
TIMEOUTS = AvailabilitySettings(silence_timeout=15)  # a few steps of the clock


class Disk(StateFile):
    """A state file in memory. What is loaded has been through the file's text."""

    has_pause_mark = False

    def __init__(self, faults):
        super().__init__(Path("state.json"))
        self.is_stale = False  # the latest snapshot is not on it
        self._faults, self._snapshot = faults, None

    def save(self, snapshot, policy):
        if self._faults["disk is full"] or self._faults["disk takes no byte"]:
            raise PatrolError("state.json: cannot write it: No space left on device.")
        self._snapshot, self._policy = snapshot, policy or self._policy
        self.has_pause_mark = self.is_stale = False

    def overwrite(self, snapshot):
        self.is_stale = bool(self._faults["disk takes no byte"] or not self._snapshot)
        if not self.is_stale:
            self._snapshot, self.has_pause_mark = snapshot, False
        return not self.is_stale

    def mark_pause(self, paused):
        self.has_pause_mark = paused
        return True

    def load(self):
        snapshot = self._snapshot and snapshot_in(snapshot_text(self._snapshot))
        return snapshot and (snapshot, self._policy if snapshot.has_policy else None)


class Robot:
    """A body, its Nav2, and the patroller on it while that runs."""

    def __init__(self, world, settings, hardware):
        self.name, self.settings, self._world = settings.robot_id, settings, world
        self.body = Body(world.building, settings, hardware, world.rng)
        self.nav2 = Nav2(self.body, world.clock, world.rng)
        self.link = Link(self.body.faults, world.clock, world.rng)
        self.policies, self.states = Topic(self.link, latched=1), Topic(self.link, latched=1)
        self.orders, self.heartbeats = Topic(self.link), Topic(self.link)
        self.events = Topic(self.link, latched=5000)  # to the recorder
        self.patroller = self.state = self.camera = None
        self.started = math.inf  # when its patroller did
        self.outages = 0  # reasons why the computer is off
        self.kills = 0  # reasons why the patroller does not run
        self.clock_error = 0.0  # s by which its node's clock is ahead
        self.tracked_steps = 0  # in a row, in which its patroller has seen it move
        self._disk, self._runs, self._boots = Disk(self.body.faults), 0, 0
        self._awaits_plan = None  # other than this one

    @property
    def policy(self):
        """The policy that it follows."""
        return self.patroller and self.patroller.patrol.policy

    @property
    def incidents(self):
        return self.patroller and self.patroller.patrol.context.incidents

    def end_patroller(self, gracefully=False):
        if self.patroller:
            if gracefully:
                self._publish(self.patroller.stop(self._clock))
                self._world.recorder.take(self)
                self._world.recorder.check_tasks(self)
            self.patroller, self.started, self.tracked_steps = None, math.inf, 0
            if self._disk.is_stale:
                self._world.rules.lose_state(self, keeps_pause=True)
            for topic in (self.states, self.heartbeats, self.events):
                topic.publisher_ends()

    def switch_off(self, gracefully=False):
        self.end_patroller(gracefully)
        self.nav2.restart(math.inf, math.inf)
        self.outages, self._boots = self.outages + 1, self._boots + 1
        if not self._world.scenario.keeps_state:
            self._disk = Disk(self.body.faults)
            self._world.rules.lose_state(self)

    def switch_on(self):
        self.outages -= 1
        if not self.outages:
            self.restart_nav2(self._world.rng.choice([4, 90]))

    def restart_nav2(self, seconds):
        if not self.outages:
            listed = self._world.clock.now + seconds
            self.nav2.restart(listed, listed + self._world.rng.choice([0, 10, 80]))

    def call(self, service, *arguments):
        """Call a service of its patroller. Return its answer if it obeys, and if that is kept."""
        obeyed = [None]

        def obey(patrol):
            obeyed.append(getattr(patrol, service)(*arguments) or True)

        try:
            if self.patroller:
                self.patroller.call(obey, self._clock, pauses=service == "pause")
        except PatrolError:
            return obeyed[-1], False
        return obeyed[-1], bool(obeyed[-1])

    def step(self):
        now, body, before = self._world.clock.now, self.body, self.body.position
        self.nav2.step()
        body.use_battery(self._world.clock.step, running=not self.outages)
        if self.outages or self.kills or self._awaits_plan is self._world.planner.plan:
            return
        patroller = self.patroller or self._start()
        if body.hardware.dock and not body.faults["no readings"]:
            patroller.read_battery(body.reading())
        for turn, orders, callouts in self.orders.take():
            patroller.patrol.responding.take(callouts)
            patroller.hear_turn(turn, now)
            patroller.hear_orders(orders, now)
        try:
            for policy in self.policies.take():
                patroller.offer(policy)
        except PatrolError as error:
            self._exit(error)
            return
        self._publish(patroller.work(self._clock, now))
        if self._world.scenario.sim_time and (update := patroller.update(now)):
            self._send(update)  # only in these runs, as it makes a run a third slower
        if len(self._world.robots) > 1:
            self.heartbeats.publish(
                (patroller.heartbeat(now), patroller.patrol.responding.readiness())
            )
        if not self._world.scenario.dock_is_set and not self.settings.dock_id:
            body.hardware.dock = (
                patroller.patrol.context.settings.dock_waypoint or body.hardware.dock
            )
        is_watched = self.state.mode not in (Mode.WAITING, Mode.PAUSED) and not self.state.faults
        is_tracked = is_watched and body.pose and body.pose[2:] == (0, 0.2) and not body.wrong_pose
        self.tracked_steps = self.tracked_steps + 1 if is_tracked and body.position != before else 0

    @property
    def _clock(self):
        return EPOCH + self._world.clock.now + self.clock_error

    def _exit(self, error):
        """A patroller that has no policy to fall back on ends, until someone corrects the plan."""
        if "dock_waypoint is" not in str(error):
            raise error
        self._world.tell(f"{self.name} exits: {error}")
        self.end_patroller(gracefully=True)
        self._awaits_plan = self._world.planner.plan

    def _start(self):
        world, now = self._world, self._world.clock.now
        self._runs, self.started = self._runs + 1, now
        run_id = f"{self.name} run {self._runs}"
        driver = Nav2Driver(
            self.nav2, world.clock, lambda what, *more: world.rules.tell(what, self, *more)
        )
        self.camera = Camera(self.body, world.clock)
        rng = random.Random(f"{world.scenario.seed} {run_id}")
        settings = self.settings
        if not world.scenario.dock_is_set:
            settings = replace(settings, dock_waypoint="")
        patrol = Patrol(driver, rng, settings, run_id, self.camera)
        self.patroller = Patroller(
            patrol, self._disk, f"launch {self._boots}", None, world.scenario.sim_time
        )
        self.policies.subscriber_starts()
        self.orders.subscriber_starts()
        self._publish([self.patroller.start(self._clock, now)])
        return self.patroller

    def _publish(self, events):
        for event in events:
            self._world.rules.see(self, event)
            self._send(event)

    def _send(self, event):
        self.events.publish((self._world.clock.now, event))
        if isinstance(event, RobotState):
            self.state = event
            self.states.publish(event)


class Planner:
    """Publishes one robot's policy, or coordinates a team."""

    def __init__(self, world):
        self.plan = world.scenario.plan
        self.coordinator = self.state = None
        self.shift = None  # the orders of its schedule, which it reads again at each start
        self._file = '{"incidents": []}'
        self.started = math.inf
        self.kills = 0
        self.clock_error = 0.0
        self._world = world
        self._clock, self._site_time = None, 0.0
        self._planning = None  # for how many robots, and until when

    @property
    def incidents(self):
        return self.coordinator and self.coordinator.incidents

    def call(self, service, *arguments):
        """Raise an alarm or acknowledge one, as ``Robot.call`` does."""
        if not self.coordinator:
            return None, False
        target = self.incidents if service == "acknowledge" else self.coordinator
        try:
            incident = getattr(target, service)(*arguments, self._node_clock)
        except PatrolError:
            return None, False
        self._save()
        return incident, True

    def change_shift(self, orders):
        self.shift = orders
        self._world.rules.history.note(None, "shift changed")
        self.serve(self.plan)

    def end(self):
        self.coordinator, self.state, self.started, self._planning = None, None, math.inf, None
        self._world.rules.lose_state(self)
        for robot in self._world.robots:
            robot.policies.publisher_ends()
            robot.orders.publisher_ends()

    def serve(self, plan):
        if self.started < math.inf:
            self.plan = plan
            self._world.recorder.see_plan(plan)
            if self.coordinator:
                self.coordinator.serve(plan, self.shift)
                self._planning = None
            else:
                self._world.robots[0].policies.publish(
                    self.shift.added_to(plan) if self.shift else plan
                )

    def step(self):
        world, now = self._world, self._world.clock.now
        if self.kills:
            return
        if self.started == math.inf:
            self._start()
        if (coordinator := self.coordinator) is None:
            return
        self._site_time += self._clock.advance(self._node_clock, now)
        coordinator.set_site_time(now, self._site_time)
        for number, robot in enumerate(world.robots):
            for state in robot.states.take():
                coordinator.hear_state(number, now, state)
            for heartbeat, readiness in robot.heartbeats.take():
                coordinator.hear_presence(number, now, heartbeat.run_id)
                coordinator.hear_heartbeat(number, now, heartbeat)
                coordinator.dispatcher.hear(number, readiness, now, self._node_clock)
        self._plan_for_fewer()
        decisions = coordinator.update(now)
        if incidents := health.incidents(coordinator, now, self._node_clock):
            self._save()
        for number, robot in enumerate(world.robots):
            orders, callouts = (
                coordinator.orders(number, now),
                coordinator.dispatcher.callouts(number),
            )
            robot.orders.publish((decisions.turns[number], orders, callouts))
        for event in (*decisions.missed, *incidents):
            world.rules.see(None, event)
            world.recorder.see_team_event(event)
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

    @property
    def _node_clock(self):
        return EPOCH + self._world.clock.now + self.clock_error

    def _save(self):
        self._file = json.dumps({"incidents": self.incidents.save()})

    def _start(self):
        world = self._world
        self.started = world.clock.now
        self._clock = PatrolClock(world.scenario.sim_time, simulated=False)
        if isinstance(self.plan, Team):
            names, settings = [robot.name for robot in world.robots], world.robots[0].settings
            rng = random.Random(world.rng.random())
            self.coordinator = Coordinator(
                self.plan, names, settings, rng, f"at {self.started}", TIMEOUTS
            )
            self.incidents.restore(JsonObject(json.loads(self._file), ""))
            for robot in world.robots:
                robot.states.subscriber_starts()
                robot.heartbeats.subscriber_starts()
        self.serve(self.plan)

    def _plan_for_fewer(self):
        world, assignment = self._world, self.coordinator.assignment
        if not (wanted := assignment.wanted):
            return
        if not self._planning or self._planning[0] != wanted:
            self._planning = wanted, world.clock.now + PLANNING_TIME
        elif world.clock.now >= self._planning[1]:
            assignment.provide(draw_policies(world.rng, assignment.team.roadmap, wanted))
