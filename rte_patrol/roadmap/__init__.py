"""Roadmaps: the sites that robots patrol, and their files."""

from rte_patrol.roadmap.loading import EXAMPLES, load_roadmap, save_roadmap
from rte_patrol.roadmap.model import Edge, Roadmap
from rte_patrol.roadmap.waypoint import Waypoint

__all__ = ["EXAMPLES", "Edge", "Roadmap", "Waypoint", "load_roadmap", "save_roadmap"]
