"""The Nav2 driver, logging how many objects its process holds as the goals go by."""

import gc
import itertools

from rte_patrol.nodes.drivers.nav2 import Nav2Driver


class CensusDriver(Nav2Driver):
    def __init__(self, node):
        super().__init__(node)
        self.goals, self.logger = itertools.count(1), node.get_logger()

    def go(self, goal):
        if next(self.goals) % 20 == 0:
            gc.collect()
            self.logger.info(f"objects: {len(gc.get_objects())}")
        super().go(goal)
