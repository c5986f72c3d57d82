"""Planning: from a roadmap to the best policy for an objective."""

from rte_patrol.planning.planner import OBJECTIVES, plan

__all__ = ["OBJECTIVES", "plan"]
