"""Planning: from a roadmap to the best policy for an objective."""

from rte_patrol.planning.planner import plan
from rte_patrol.planning.settings import OBJECTIVES

__all__ = ["OBJECTIVES", "plan"]
