"""What the server of ``processes`` imports, so that no node or test server has to."""

import gc
import importlib
import inspect
import sys
from contextlib import suppress

from rte_patrol.dependencies import use_private_libraries

use_private_libraries()
for name in (
    *(f"rte_patrol.nodes.{node}.node" for node in ("planner", "patroller", "intruder")),
    "rte_patrol.markov.return_time_engines.stepping_kernel",
    "scipy.optimize",
    "scipy.sparse.csgraph",
    "sensor_msgs.msg",
    "rosidl_generator_py",
    "rte_patrol.nodes.drivers.nav2",
):
    with suppress(ImportError):  # the process that needs it says so
        importlib.import_module(name)
inspect.getmodule(sys._getframe())  # rclpy's first log line would otherwise index every module
gc.freeze()
