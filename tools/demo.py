"""Run the planner, the patroller and the intruder as three processes, on this machine only."""

import os
import random
import signal
import subprocess
import sys
import time

from rte_patrol.files import shipped

ATTACKS = 600
LONGEST = 50.0  # s, after which the demo ends with the attacks that it has


def main() -> int:
    environment = os.environ | {
        "FASTDDS_BUILTIN_TRANSPORTS": "SHM",
        "RMW_IMPLEMENTATION": "rmw_fastrtps_cpp",
        "ROS_DOMAIN_ID": str(random.randrange(90, 102)),
        "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}",
        "RCUTILS_LOGGING_USE_STDOUT": "1",
        "RCUTILS_LOGGING_BUFFERED_STREAM": "0",
    }
    environment.pop("ROS_AUTOMATIC_DISCOVERY_RANGE", None)
    if os.environ.get("ROS_DISTRO") == "humble":  # whose Fast DDS may not know the setting above
        environment["ROS_LOCALHOST_ONLY"] = "1"
    arguments = ["--ros-args", "--params-file", str(shipped("config") / "sim.yaml")]
    arguments += ["-p", f"attacks:={ATTACKS}", "-p", "wait_for_subscribers:=1"]
    nodes = [
        subprocess.Popen([name, *arguments], env=environment)
        for name in ("planner", "patroller", "intruder")
    ]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    deadline = time.monotonic() + LONGEST
    try:
        while time.monotonic() < deadline and all(node.poll() is None for node in nodes):
            time.sleep(0.1)
    except KeyboardInterrupt:
        pass
    finally:
        for node in nodes:  # the intruder goes last, so that its summary ends the output
            node.terminate()
            try:
                node.wait(timeout=5)
            except subprocess.TimeoutExpired:
                node.kill()
    return int(any(node.wait() for node in nodes))


if __name__ == "__main__":
    sys.exit(main())
