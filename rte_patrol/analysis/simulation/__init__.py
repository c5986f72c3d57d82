"""The patrol and the intruder without ROS."""

from rte_patrol.analysis.simulation.playing import Simulation, simulate

__all__ = ["Simulation", "simulate"]
