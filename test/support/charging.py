"""A robot with a dock, and a battery that a test speaks for."""

from functools import partial

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.markov import TopUps
from rte_patrol.patrol import Result
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.robot_state import RobotState
from support import sites
from support.patrols import Run, Scripted

# A corridor, with a spur to w4 that is not guarded.
SITE = random_walk(sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10, (1, 4): 5}, [1, 1, 1, 1, 0]))
SIMULATED = {"dock_waypoint": "w0", "battery_life": 2000, "charge_time": 500}
BY_WAYPOINT = {"dock_id": "", "dock_waypoint": "w4"}
ROADMAP = sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10, (1, 4): 5}, [1, 1, 1, 1, 0], spread=0.1)
PLANS = {dock: TopUps(dock, 8000, 1000, 10, 40) for dock in ("w1", "w4")}
TOP_UP_POLICIES = {dock: sites.topping_up(ROADMAP, top_ups) for dock, top_ups in PLANS.items()}
TOP_UP_POLICY = TOP_UP_POLICIES["w1"]
UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)


def changes(run, activity):
    return [status for status in run.of(RobotState) if status.activity == activity]


class Robot(Run):
    """A real robot, whose battery says what the test tells it to."""

    def __init__(
        self, percentage, status=DISCHARGING, docked=False, policy=SITE, driver=None, **settings
    ):
        self.reading = (percentage, status)
        driver = driver or Scripted(lambda _: Result.ARRIVED, pace=1)
        driver.docked = docked
        super().__init__(policy, driver, **{"dock_id": "home"} | settings)

    def says(self, seconds, *reading):
        self.reading = reading or self.reading
        return self.on(seconds, 0.5, partial(self.patrol.read_battery, Reading(*self.reading)))

    @property
    def status(self):
        return self.of(RobotState)[-1]

    @property
    def goals(self):
        return [goal.waypoint.name for goal in self.driver.goals]


class RealBattery(Run):
    """A robot with a docking server, whose battery is read in whole steps."""

    def __init__(self, life=8000, charge_time=1000, step=0.01, policy=TOP_UP_POLICY, **settings):
        self.level, self.life, self.charge_time, self.gauge_step = 0.65, life, charge_time, step
        self.frozen_at = None  # what its gauge says, whatever the level
        driver = Scripted(lambda _: Result.ARRIVED, pace=1)
        super().__init__(policy, driver, dock_id="home", **settings)

    def runs(self, seconds):
        return self.on(seconds, 1.0, self._read)

    def until(self, activity):
        while self.of(RobotState)[-1].activity != activity:
            self.runs(1)
        return self

    def _read(self, now):
        docked = self.driver.docked
        self.level += 1 / self.charge_time if docked else -1 / self.life
        self.level = min(self.level, 1.0)
        shown = round(self.level / self.gauge_step) * self.gauge_step
        status = CHARGING if docked and self.charge_time < 1e9 else DISCHARGING
        self.patrol.read_battery(Reading(self.frozen_at or shown, status), now)
