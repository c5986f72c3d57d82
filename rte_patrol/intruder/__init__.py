"""The intruder, and the statistics of its captures."""

from rte_patrol.intruder.statistics import Tally

__all__ = ["Tally"]
