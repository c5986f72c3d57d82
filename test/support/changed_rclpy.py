"""The Nav2 driver, in a process whose real rclpy has changed a private interface.

With RCLPY_CHANGE=take, only rclpy's own code can call a subscription's handle as before. With
RCLPY_CHANGE=info, the message's info has no source timestamp.
"""

import os
import sys

from rclpy.impl.implementation_singleton import rclpy_implementation

from rte_patrol.nodes.drivers.nav2 import Nav2Driver

__all__ = ["Nav2Driver"]

_take = rclpy_implementation.Subscription.take_message


def _changed_take(handle, *arguments):
    if os.environ["RCLPY_CHANGE"] == "info":
        item = _take(handle, *arguments)
        return item and (item[0], {})
    if not sys._getframe(1).f_globals["__name__"].startswith("rclpy."):
        raise TypeError("take_message(): incompatible function arguments")
    return _take(handle, *arguments)


rclpy_implementation.Subscription.take_message = _changed_take
