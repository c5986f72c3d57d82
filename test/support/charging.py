"""A robot with a dock, and a battery that a test speaks for."""

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.patrol import Result
from rte_patrol.patrol.charging.readings import Reading
from rte_patrol.patrol.events import Status
from support import sites
from support.patrols import Run, Scripted

# A corridor, with a spur to w4 that is not guarded.
SITE = random_walk(sites.site({(0, 1): 10, (1, 2): 10, (2, 3): 10, (1, 4): 5}, [1, 1, 1, 1, 0]))
SIMULATED = {"dock_waypoint": "w0", "battery_life": 2000, "charge_time": 500}
BY_WAYPOINT = {"dock_id": "", "dock_waypoint": "w4"}
UNKNOWN, CHARGING, DISCHARGING, NOT_CHARGING, FULL = range(5)


def changes(run, activity):
    return [status for status in run.of(Status) if status.activity == activity]


class Robot(Run):
    """A real robot, whose battery says what the test tells it to."""

    def __init__(self, percentage, status=DISCHARGING, docked=False, policy=SITE, **settings):
        self.reading = (percentage, status)
        driver = Scripted(lambda _: Result.ARRIVED, pace=1)
        driver.docked = docked
        super().__init__(policy, driver, **{"dock_id": "home"} | settings)

    def says(self, seconds, *reading):
        self.reading = reading or self.reading
        charger = self.patrol.charger
        return self.on(seconds, 0.5, lambda now: charger.read(Reading(*self.reading), now))

    @property
    def status(self):
        return self.of(Status)[-1]

    @property
    def goals(self):
        return [goal.waypoint.name for goal in self.driver.goals]
