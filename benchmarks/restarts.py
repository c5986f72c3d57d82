"""What the restarts of an action server cost the patroller, and a node with none of our code."""

import signal
import sys
from pathlib import Path

from benchmarks.measuring import Rows

RESTARTS = 6
UNTIL_FORGOTTEN = 23.0  # s; Fast DDS lists a killed process for 20
_BARE_NODE = "import rclpy; rclpy.init(); rclpy.spin(rclpy.create_node('bare'))"


def restarts(folder: Path) -> Rows:
    """private memory that kills of the action server add, to the patroller and a bare node"""
    from support.ros import Ros
    from support.site import Site

    yield ["the server is", "the patroller", "a bare rclpy node"]
    with Ros(folder) as ros:
        bare = ros.run(sys.executable, "-c", _BARE_NODE)
        site = Site(ros, {"speed": 1.0}, accept_timeout=1, max_back_off=0.2)

        def restart(rest: float) -> list[str]:
            before = [process.memory("RssAnon") for process in (site.patroller, bare)]
            for _ in range(RESTARTS):
                site.robot.process.stop(signal.SIGKILL)
                site.robot.start(speed=1.0)
                ros.idle(rest)
                site.robot.order()
                ros.until_more(site.visits, 1)
            after = [process.memory("RssAnon") for process in (site.patroller, bare)]
            return [f"{b - a:.2f} MB" for a, b in zip(before, after, strict=True)]

        ros.until_more(site.visits, 3)
        yield [f"killed {RESTARTS} times, {UNTIL_FORGOTTEN:g} s apart", *restart(UNTIL_FORGOTTEN)]
        yield ["and as often again", *restart(UNTIL_FORGOTTEN)]
        yield [f"then killed {RESTARTS} times, as soon as it is back", *restart(0)]
        ros.idle(UNTIL_FORGOTTEN)
        yield ["and as often again, after a rest", *restart(0)]
