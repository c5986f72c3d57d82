"""Alarms, sightings and shifts, each a generator like the faults of ``injection``."""

import math

from faults.injection import kind
from rte_patrol.patrol.shift_orders import ShiftOrders


@kind("alarm", is_operation=True)
def _(world, robot, fault):
    """Someone acknowledges it later, and half of the time closes it."""
    alarm = world.tell_of(world.keeper, "raise_alarm", fault.waypoint, math.nan, math.nan, "door")
    yield fault.duration
    if alarm:
        world.tell_of(
            world.keeper, "acknowledge", alarm.id, "guard", world.rng.choice(["", "a cat"])
        )


@kind("alarm chatters", is_operation=True)
def _(world, robot, fault):
    for _ in range(round(fault.duration / 4)):
        world.tell_of(world.keeper, "raise_alarm", fault.waypoint, math.nan, math.nan, "door")
        yield 8


@kind("alarms everywhere", is_operation=True)
def _(world, robot, fault):
    for name in world.building.places:
        world.tell_of(world.keeper, "raise_alarm", name, math.nan, math.nan, "storm")
        yield world.rng.choice([4, 40])


@kind("sighting", is_operation=True)
def _(world, robot, fault):
    """The person stays in view for a while. Someone then acknowledges it."""
    for _ in range(world.rng.choice([1, 3, 30])):
        sighting = world.tell_of(robot, "sight", "camera")
        yield 4
    yield fault.duration / 4
    if sighting:
        world.tell_of(robot, "acknowledge", sighting.id, "guard", "")
    yield 60


@kind("no shift", is_operation=True)
def _(world, robot, fault):
    yield from _shift(world, fault, ShiftOrders(rests=True))


@kind("a shift closes a place", is_operation=True)
def _(world, robot, fault):
    """No schedule may close every guarded waypoint."""
    if len(world.rules.history.guarded) > 1:
        yield from _shift(world, fault, ShiftOrders(closed=(fault.waypoint,)))


def _shift(world, fault, orders):
    world.planner.change_shift(orders)
    yield fault.duration
    world.planner.change_shift(ShiftOrders())
    yield 60
