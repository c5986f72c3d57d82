"""One run: the faults, and then the recovery."""

import itertools
import math
import random
from collections import Counter
from dataclasses import dataclass, field

from faults.building import Building, without_guarding
from faults.injection import KINDS
from faults.processes import Planner, Robot
from faults.recorder import Recorder
from faults.rules import Rules, Violation
from faults.scenario import FAULTS_BEGIN_BY, draw_plan, draw_scenario
from rte_patrol.teams.team import territory


@dataclass
class Clock:
    now: float = 0.0
    step: float = 4.0


@dataclass
class Run:
    """What came of a seed."""

    seed: int
    violation: Violation | None
    seconds: float
    kinds: Counter = field(default_factory=Counter)
    pairs: Counter = field(default_factory=Counter)  # of kinds that were in force together
    story: list[str] = field(default_factory=list)

    def __str__(self):
        return "\n".join(
            [
                f"seed {self.seed} breaks {self.violation}",
                *(f"  {line}" for line in self.story[-20:]),
                f"Replay it with: make faults SEED={self.seed}",
            ]
        )


class World:
    def __init__(self, scenario, verbose=False):
        self.scenario, self.verbose = scenario, verbose
        self.rng, self.clock = random.Random(f"world {scenario.seed}"), Clock()
        self.building = Building(scenario.roadmap)
        self.robots = [
            Robot(self, settings, hardware)
            for settings, hardware in zip(scenario.settings, scenario.hardware, strict=True)
        ]
        self.planner, self.recorder = Planner(self), Recorder(self)
        self.rules = Rules(self)
        self.story = []
        self.kinds, self.pairs = Counter(), Counter()
        self._waiting = list(scenario.faults)
        self._running = []  # each fault in force: when it goes on, its generator, and its kind
        self._flat = set()

    def run(self):
        """Raise a Violation at the first rule that is broken."""
        while self._waiting or self._running or self.clock.now < FAULTS_BEGIN_BY:
            self._step()
        self.tell("the faults have ended")
        for robot, name in itertools.product(self.robots, sorted(self.rules.history.ever_closed)):
            self.operate(robot, "open", name)
        self.rules.history.recovery_began = self.clock.now
        while not self.rules.has_recovered():
            self._step()
        for robot in self.robots:
            robot.end_patroller(gracefully=True)
        self.recorder.check_report()

    def tell(self, text):
        self.story.append(f"{self.clock.now:6.0f} s  {text}")

    def operate(self, robot, service, *arguments, is_kept=False):
        """Call one of a patroller's services, as an operator does.

        Say whether the robot obeys, and if that ``is_kept`` is asked, also that a restart keeps it.
        """
        calls = {
            "pause": ("pause", "it was asked to"),
            "resume": ("resume",),
            "dock": ("send_home",),
            "close": ("set_closed", *arguments, True, self.clock.now),
            "open": ("set_closed", *arguments, False, self.clock.now),
        }
        obeys, keeps = robot.call(*calls[service])
        if obeys:
            said = "" if keeps else ", and says that a restart would undo it"
            self.tell(f"{robot.name} is told: {' '.join((service, *arguments))}{said}")
            self.rules.history.note_call(robot, service, *arguments)
            self.rules.tell("see_call", robot, service, *arguments)
        return keeps if is_kept else obeys

    @property
    def keeper(self):
        """The process that takes the site's alarms."""
        return self.planner if len(self.robots) > 1 else self.robots[0]

    def tell_of(self, process, service, *arguments):
        """Raise an incident or acknowledge one. Return it, if that is done."""
        incident, is_kept = process.call(service, *arguments)
        if incident:
            self.tell(f"{service}: {incident.sentence}")
            self.rules.tell("see_incident", process, incident, is_kept)
        return incident

    def is_over(self, robot):
        """Say whether a robot is off, and nothing but the operators' waiting is left to happen."""
        others = any(kind in _OUTAGES for *_, kind in self._running)
        return bool(robot.outages) and robot not in self._flat and not others

    def draw_plan(self, top_ups=None, without=None):
        """Return another plan, perhaps with other ``top_ups``, or ``without`` one waypoint."""
        scenario, roadmap = self.scenario, self.scenario.roadmap
        keeps_them = scenario.top_ups and not (scenario.dock_is_set and self.rng.random() < 0.3)
        top_ups = top_ups or (scenario.top_ups if keeps_them else ())
        if without and len(self.rules.history.guarded) > max(len(self.robots), 2):
            roadmap = without_guarding(roadmap, without)
        return draw_plan(self.rng, roadmap, len(self.robots), top_ups, scenario.style)

    def territory_of(self, robot):
        return territory(robot.policy) if robot.policy else []

    def _step(self):
        self.clock.now += self.clock.step
        self._inject()
        self.rules.history.update([kind for *_, kind in self._running])
        self.planner.step()
        for robot in self.robots:
            robot.step()
            self.recorder.take(robot)
            if robot.body.level <= 0 and not robot.outages:
                self.rules.tell("see_flat", robot)
                self._begin("flat battery", self._rescue(robot))
        self.rules.check()

    def _inject(self):
        now = self.clock.now
        for fault in [fault for fault in self._waiting if fault.start <= now]:
            robot = self.robots[fault.robot]
            is_moment = self.rules.history.is_charging(robot) or not fault.at_dock
            if fault.in_passing:
                is_moment = robot.patroller and robot.patroller.patrol.goal_runner.is_passing
            if is_moment or now >= FAULTS_BEGIN_BY:
                self._waiting.remove(fault)
                self.tell(f"{fault.kind}: {robot.name}, {fault.waypoint}, {fault.duration:.0f} s")
                self._begin(fault.kind, KINDS[fault.kind].inject(self, robot, fault))
        for entry in [entry for entry in self._running if entry[0] <= now]:
            entry[0] = now + next(entry[1], math.inf)
            if entry[0] == math.inf:
                self._running.remove(entry)
                if self.verbose:
                    self.tell(f"the end of: {entry[2]}")

    def _begin(self, kind, generator):
        self.kinds[kind] += 1
        self.pairs.update({tuple(sorted((kind, other))) for *_, other in self._running})
        self._running.append([self.clock.now, generator, kind])

    def _rescue(self, robot):
        """Someone finds a flat robot, and puts it on its dock with a little charge."""
        self.tell(f"{robot.name} is flat")
        self._flat.add(robot)
        robot.switch_off()
        yield 120
        robot.body.put_on_dock()
        robot.body.level = 0.15
        robot.switch_on()
        self._flat.remove(robot)


_OUTAGES = ("reboot", "reboot with its clock behind", "power cut")


def simulate_faults(seed, verbose=False):
    """Run one seed."""
    world, violation = World(draw_scenario(seed), verbose), None
    try:
        world.run()
    except Violation as error:
        violation = error
    except Exception as error:
        if verbose:
            raise
        violation = Violation(1, f"a process dies of {error!r}")
    return Run(seed, violation, world.clock.now, world.kinds, world.pairs, world.story)
