"""The patrol and the intruder without ROS."""

from rte_patrol.analysis.simulation.simulator import Simulation, simulate

__all__ = ["Simulation", "simulate"]
