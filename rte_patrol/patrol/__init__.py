"""Following a policy: the visits that it makes, and the interface to a robot's navigation."""

from rte_patrol.patrol.driver import Driver, Goal, Outcome, Pose, Result
from rte_patrol.patrol.events import Visit
from rte_patrol.patrol.ideal_robot import ideal_visits

__all__ = ["Driver", "Goal", "Outcome", "Pose", "Result", "Visit", "ideal_visits"]
