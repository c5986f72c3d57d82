"""Planning: from a roadmap to the best policy for an objective."""

from rte_patrol.planning.planner import plan
from rte_patrol.planning.settings import OBJECTIVES
from rte_patrol.planning.team_planner import plan_for_guard, plan_team

__all__ = ["OBJECTIVES", "plan", "plan_for_guard", "plan_team"]
