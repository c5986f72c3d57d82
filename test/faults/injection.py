"""Each kind of fault.

A fault is a generator. It begins the fault, yields the seconds to wait, and then ends it.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from faults.body import CHARGING, FULL
from faults.nav2 import Operator


class Kind(NamedTuple):
    inject: Callable
    needs_dock: bool
    needs_team: bool
    is_mixed: bool  # only the mixed seeds draw it, so that the others stay as they are
    is_operation: bool  # an alarm, a sighting or a shift, which only the newest seeds draw


KINDS = {}
JUMP = 9.0  # m; the patroller allows for 5.5 in a step, and the robot comes up to 3 nearer


def kind(name, needs_dock=False, needs_team=False, is_mixed=False, is_operation=False):
    def register(inject):
        KINDS[name] = Kind(inject, needs_dock, needs_team, is_mixed, is_operation)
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


@kind("no pose", is_mixed=True)
@kind("localisation is lost", is_mixed=True)
def _(world, robot, fault):
    """A robot with no pose has no way to notice either."""
    if robot.body.hardware.has_pose:
        yield from _condition(world, robot, fault)


def _wrong(robot, fault, what, value, seconds):
    """Have one of the body's sensors give a wrong value, unless it does so already."""
    if getattr(robot.body, what) is None:
        setattr(robot.body, what, value)
        yield from _condition(None, robot, replace(fault, duration=seconds))
        setattr(robot.body, what, None)


@kind("pose freezes", is_mixed=True)
def _(world, robot, fault):
    yield from _wrong(robot, fault, "wrong_pose", robot.body.position, fault.duration)


@kind("absurd pose", is_mixed=True)
def _(world, robot, fault):
    place = (world.rng.choice([math.nan, 1e7]), 0.0)
    yield from _wrong(robot, fault, "wrong_pose", place, fault.duration)


@kind("pose jumps", is_mixed=True)
def _(world, robot, fault):
    """For one step, it is at the goal. A jump that could be a step of the clock is left out."""
    for _ in range(100):
        goal = robot.patroller and robot.patroller.patrol.goal_runner.heading_for
        place = goal and robot.tracked_steps > 5 and world.building.places[goal]
        if place and math.dist(place, robot.body.position) > JUMP:
            yield from _wrong(robot, fault, "wrong_pose", place, 4)
            return
        yield 4


@kind("gauge freezes", needs_dock=True, is_mixed=True)
def _(world, robot, fault):
    yield from _wrong(robot, fault, "stuck_reading", robot.body.percentage, 4 * fault.duration)


@kind("burst of bad readings", needs_dock=True, is_mixed=True)
def _(world, robot, fault):
    value = world.rng.choice([0.0, 0.0, 100.0, 55.0])
    yield from _wrong(robot, fault, "stuck_reading", value, world.rng.choice([8, 16, 40]))


@kind("disk takes no byte", is_mixed=True)
@kind("disk is full", is_mixed=True)
def _(world, robot, fault):
    """Half of the time, the robot is paused meanwhile, and its patroller then crashes."""
    robot.body.faults[fault.kind] += 1
    if world.rng.random() < 0.5:
        world.operate(robot, "pause")
        yield from _in_control(world, robot, replace(fault, duration=4), _crash(robot, fault))
    else:
        yield fault.duration
        robot.body.faults[fault.kind] -= 1


def _crash(robot, fault):
    yield 4
    robot.end_patroller()
    yield fault.duration
    robot.body.faults[fault.kind] -= 1


@kind("clock jumps", is_mixed=True)
def _(world, robot, fault):
    seconds = world.rng.choice([3600, -3600])
    for process in (world.planner, *world.robots) if world.scenario.sim_time else (robot,):
        process.clock_error += seconds
        world.rules.history.note(process, "clock set")
    yield 20


@kind("reboot with its clock behind", is_mixed=True)
def _(world, robot, fault):
    robot.switch_off(gracefully=True)
    yield fault.duration
    robot.clock_error -= 0 if world.scenario.sim_time else 10_000
    world.rules.history.note(robot, "clock set")
    robot.switch_on()
    yield 170


@kind("new policy with other waypoints", is_mixed=True)
def _(world, robot, fault):
    guarded = world.rules.history.guarded
    name = fault.waypoint if fault.waypoint in guarded else guarded[0]
    yield from _serve_for_a_while(world, fault, world.draw_plan(without=name))


@kind("new policy with another dock", needs_dock=True, is_mixed=True)
def _(world, robot, fault):
    """A robot that was told its dock must refuse it. Any other finds a charger there."""
    scenario = world.scenario
    if scenario.top_ups and (scenario.dock_is_set or not robot.settings.dock_id):
        top_ups = list(scenario.top_ups)
        top_ups[fault.robot] = replace(top_ups[fault.robot], dock_waypoint=fault.waypoint)
        robot.body.docks.update(() if scenario.dock_is_set else [fault.waypoint])
        yield from _serve_for_a_while(world, fault, world.draw_plan(top_ups))


def _serve_for_a_while(world, fault, plan):
    world.planner.serve(plan)
    yield fault.duration
    while world.planner.started == math.inf:
        yield 4
    world.planner.serve(world.draw_plan())
    yield 60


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
    while not world.operate(robot, service, *arguments, is_kept=True) and not world.is_over(robot):
        yield 4


def _in_control(world, robot, fault, action=(), why="operator"):
    """An operator has the robot for a while, and then resumes the patrol."""
    robot.body.faults[why] += 1
    yield from action
    yield fault.duration
    yield from _until_it_succeeds(world, robot, "resume")
    robot.body.faults[why] -= 1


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
    yield from _in_control(world, robot, fault, why="rest")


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


@kind("the site rests", needs_dock=True, is_mixed=True)
def _(world, robot, fault):
    """Every robot has time to reach its dock, and is resumed whenever it can be."""
    for each in world.robots:
        each.body.faults["rest"] += 1
        world.operate(each, "dock")
    yield fault.duration + 3 * world.building.diameter
    for each in world.robots:
        world.operate(each, "resume")
    for each in world.robots:
        yield from _until_it_succeeds(world, each, "resume")
        each.body.faults["rest"] -= 1


def _after_a_moment(goal):
    yield
    return (yield from goal)
