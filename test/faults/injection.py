"""Each kind of fault.

A fault is a generator. It begins the fault, yields the seconds to wait, and then ends it. One that
never ends is ``lasting``.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from faults.body import CHARGING, FULL
from faults.nav2 import Operator


class Kind(NamedTuple):
    inject: Callable
    needs_dock: bool
    needs_team: bool


KINDS = {}


def kind(name, needs_dock=False, needs_team=False):
    def register(inject):
        KINDS[name] = Kind(inject, needs_dock, needs_team)
        return inject

    return register


def _condition(world, robot, fault):
    """A fault that the body, Nav2 or the network looks up by its name."""
    robot.body.faults[fault.kind] += 1
    yield fault.duration
    robot.body.faults[fault.kind] -= 1


for _name in ("goals fail", "goals hang", "goals are rejected", "emergency stop", "tasks hang"):
    kind(_name)(_condition)
for _name in ("dead charger", "docking fails", "no readings", "readings without a level"):
    kind(_name, needs_dock=True)(_condition)
for _name in ("network cut", "lost messages", "late messages"):
    kind(_name, needs_team=True)(_condition)


@kind("all are cut off", needs_team=True)
def _(world, robot, fault):
    for each in world.robots:
        each.body.faults["network cut"] += 1
    yield fault.duration
    for each in world.robots:
        each.body.faults["network cut"] -= 1


@kind("door shuts")
def _(world, robot, fault):
    world.building.shut.append(fault.waypoint)
    yield fault.duration
    world.building.shut.remove(fault.waypoint)


@kind("door shuts for good")
def _(world, robot, fault):
    world.building.shut.append(fault.waypoint)
    yield fault.duration


@kind("obstacle stays on a waypoint")
def _(world, robot, fault):
    world.building.obstructed.append(fault.waypoint)
    yield fault.duration


@kind("missed contacts", needs_dock=True)
def _(world, robot, fault):
    robot.body.misses += world.rng.choice([1, 2])
    yield fault.duration


@kind("charger stops short", needs_dock=True)
def _(world, robot, fault):
    robot.body.ceiling = world.rng.choice([0.5, 0.65, 0.85])
    yield fault.duration


@kind("odd reading", needs_dock=True)
def _(world, robot, fault):
    robot.body.odd_reading = world.rng.choice([1.06, 0.0, 1.0, 55.0, 100.0, -1.0, math.inf])
    robot.body.odd_status = [None, CHARGING, FULL][round(fault.duration) % 3]
    yield 4


@kind("Nav2 restarts")
def _(world, robot, fault):
    robot.restart_nav2(fault.duration)
    yield fault.duration + 80


@kind("patroller is killed")
def _(world, robot, fault):
    robot.end_patroller()
    robot.kills += 1
    yield fault.duration
    robot.kills -= 1


@kind("reboot")
def _(world, robot, fault):
    robot.switch_off(gracefully=True)
    yield fault.duration
    robot.switch_on()
    yield 170


@kind("robot dies for good", needs_team=True)
def _(world, robot, fault):
    robot.switch_off()
    yield fault.duration


@kind("planner is killed")
def _(world, robot, fault):
    world.planner.end()
    world.planner.kills += 1
    yield fault.duration
    world.planner.kills -= 1


@kind("power cut")
def _(world, robot, fault):
    world.planner.end()
    world.planner.kills += 1
    for each in world.robots:
        each.switch_off()
        each.body.faults["power cut"] += 1
    yield fault.duration
    world.planner.kills -= 1
    for each in world.robots:
        each.switch_on()
        each.body.faults["power cut"] -= 1
    yield 170


@kind("new policy")
def _(world, robot, fault):
    world.planner.serve(world.draw_plan())
    yield 60


def _until_it_succeeds(world, robot, service, *arguments):
    while not world.operate(robot, service, *arguments) and not world.is_over(robot):
        yield 4


def _in_control(world, robot, fault, action=()):
    """An operator has the robot for a while, and then resumes the patrol."""
    robot.body.faults["operator"] += 1
    yield from action
    yield fault.duration
    yield from _until_it_succeeds(world, robot, "resume")
    robot.body.faults["operator"] -= 1


def _own_goal(robot, goal):
    operator = Operator()
    robot.nav2.send(operator, goal)
    for _ in range(100):
        if robot.nav2.owner is operator:
            yield 4
    if robot.nav2.owner is operator:
        robot.nav2.end(None)


@kind("pause")
def _(world, robot, fault):
    world.operate(robot, "pause")
    yield from _in_control(world, robot, fault)


@kind("sent to the dock", needs_dock=True)
def _(world, robot, fault):
    world.operate(robot, "dock")
    yield from _in_control(world, robot, fault)


@kind("operator's goal")
def _(world, robot, fault):
    goal = _after_a_moment(robot.nav2.navigate(fault.waypoint))
    yield from _in_control(world, robot, fault, _own_goal(robot, goal))


@kind("operator docks it", needs_dock=True)
def _(world, robot, fault):
    world.operate(robot, "pause")
    nav2 = robot.nav2
    goal = nav2.dock() if robot.settings.dock_id else nav2.navigate(robot.body.hardware.dock)
    yield from _in_control(world, robot, fault, _own_goal(robot, _after_a_moment(goal)))


@kind("paused and pushed away")
def _(world, robot, fault):
    if world.operate(robot, "pause"):
        robot.body.put_at(fault.waypoint)
    yield from _in_control(world, robot, fault)


@kind("paused and pushed onto the dock", needs_dock=True)
def _(world, robot, fault):
    if world.operate(robot, "pause"):
        robot.body.put_on_dock()
    yield from _in_control(world, robot, fault)


@kind("closure")
def _(world, robot, fault):
    world.operate(robot, "close", fault.waypoint)
    yield fault.duration
    world.operate(world.rng.choice(world.robots), "open", fault.waypoint)


@kind("closure of a whole territory", needs_team=True)
def _(world, robot, fault):
    names = world.territory_of(robot)
    for name in names:
        world.operate(world.rng.choice(world.robots), "close", name)
    yield fault.duration
    for name in names:
        world.operate(robot, "open", name)


def _after_a_moment(goal):
    yield
    return (yield from goal)
