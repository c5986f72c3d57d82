"""The truth about one robot: where it is, whether it is on its dock, and its real charge."""

import math
from collections import Counter

from rte_patrol.patrol import Pose
from rte_patrol.patrol.charging.readings import Reading

UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)  # BatteryState.power_supply_status
STAGING = 0.7  # m between a dock that needs undocking and its staging pose


class Body:
    """It is ``along`` seconds of driving from the waypoint ``at``, on the edge to ``toward``."""

    def __init__(self, building, settings, hardware, rng):
        self.building, self.settings, self.hardware = building, settings, hardware
        self.at = self.toward = rng.choice(list(building.places))
        self.along = 0.0
        self.on_dock = self.contact = False
        self.level = hardware.level if hardware.dock else 1.0
        self.faults = Counter()  # the kinds that are in force
        self.ceiling = 1.0  # the level at which its charger stops
        self.misses = 0  # of the contacts, in the dockings to come
        self.odd_reading = self.odd_status = None  # the next percentage, or status
        self.stuck_reading = None  # the percentage that its gauge gives, whatever the level
        self.wrong_pose = None  # the position that its localiser gives, wherever it is
        self.docks = {hardware.dock}  # the waypoints that have a charger
        self.moved = 0.0  # when it last did
        self._idle_status = rng.choice([UNKNOWN, NOT_CHARGING])
        if hardware.starts_on_dock:
            self.put_on_dock()

    @property
    def place(self):
        """The waypoint that it stands at, if any."""
        return None if self.along else self.at

    @property
    def position(self):
        (x, y), (x1, y1) = self.building.places[self.at], self.building.places[self.toward]
        if self.along:
            share = self.along / self.building.seconds[self.at, self.toward]
            return x + share * (x1 - x), y + share * (y1 - y)
        return (x + STAGING, y) if self.on_dock and self.settings.dock_id else (x, y)

    @property
    def pose(self):
        """What its localiser says."""
        is_lost = self.faults["localisation is lost"]  # which nothing else could show
        if not self.hardware.has_pose or (self.faults["no pose"] and not is_lost):
            return None
        deviation = 5.0 if is_lost else 0.2
        return Pose(*(self.wrong_pose or self.position), 0.0, deviation)

    @property
    def is_powered(self):
        """Whether current flows from the dock."""
        return self.contact and not self.faults["dead charger"] and not self.faults["power cut"]

    def seconds_to(self, goal):
        """Return how long the way to a waypoint is, or inf if there is none."""
        if self.place == goal:
            return 0.0
        return math.inf if goal in self.building.obstructed else min(self._ways(goal))[0]

    def drive(self, goal, seconds, now):
        """Drive towards a waypoint that can be reached."""
        edges = self.building.seconds
        self.on_dock = self.contact = False
        self.moved = now
        if self.along and min(self._ways(goal))[1] == self.at:  # it turns round
            self.along = edges[self.at, self.toward] - self.along
            self.at, self.toward = self.toward, self.at
        while seconds > 0 and self.place != goal:
            if not self.along:
                self.toward = self.building.routes_to(goal)[self.at][1]
            rest = edges[self.at, self.toward] - self.along
            self.at, self.along = (
                (self.toward, 0.0) if seconds >= rest else (self.at, self.along + seconds)
            )
            seconds -= rest
        if self.place in self.docks and not self.settings.dock_id:
            self.meet_dock()

    def meet_dock(self):
        self.on_dock, self.contact, self.misses = True, not self.misses, max(self.misses - 1, 0)

    def put_on_dock(self):
        self.put_at(self.hardware.dock)
        self.on_dock = self.contact = True

    def put_at(self, waypoint):
        self.at, self.toward, self.along = waypoint, waypoint, 0.0
        self.on_dock = self.contact = False

    def use_battery(self, seconds, running):
        if not self.hardware.dock:
            return
        if self.is_powered and self.level <= self.ceiling:
            self.level = min(self.level + seconds / self.settings.charge_time, self.ceiling)
        elif running and not self.is_powered:
            self.level = max(self.level - seconds / self.settings.battery_life, 0.0)

    @property
    def percentage(self):
        return round(self.level, 2) * (100 if self.hardware.percent else 1)

    def reading(self):
        """Return its BatteryState's percentage, status, charge over capacity, and current."""
        hardware, full = self.hardware, self.level >= 1
        status = (FULL if full else CHARGING) if self.is_powered else DISCHARGING
        current = (2.0 if self.level < self.ceiling else 0.0) if self.is_powered else -1.5
        percentage = self.percentage if self.stuck_reading is None else self.stuck_reading
        if self.faults["readings without a level"]:
            percentage = math.nan
        if self.odd_reading is not None:
            percentage, self.odd_reading = self.odd_reading, None
        status = status if hardware.has_status else self._idle_status
        status, self.odd_status = self.odd_status or status, None
        return Reading(
            percentage,
            status,
            math.nan,
            current if hardware.has_current else math.nan,
        )

    def _ways(self, goal):
        building, routes = self.building, self.building.routes_to(goal)
        if not self.along:
            return [routes.get(self.at, (math.inf, ""))]
        ends = (
            (self.along, self.at),
            (building.seconds[self.at, self.toward] - self.along, self.toward),
        )
        open_ends = (end for end in ends if end[1] in routes and end[1] not in building.shut)
        return [(seconds + routes[end][0], end) for seconds, end in open_ends] or [(math.inf, "")]
