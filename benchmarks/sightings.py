"""How soon a person in view stops a robot, and reaches a phone."""

import time
from pathlib import Path
from statistics import median

from benchmarks.measuring import Rows

SIGHTINGS = 5
_OUT_OF_VIEW = 11.0  # s, after which the next person is another


def sightings(folder: Path) -> Rows:
    """from the first frame with a person, of ten a second, with real processes"""
    from support.alert_server import AlertServer
    from support.camera import Camera
    from support.ros import Ros
    from support.site import PLACES, Site

    stops, alerts = [], []
    with Ros(folder) as ros, AlertServer() as server:
        (file := folder / "alerts.txt").write_text(server.url)
        ros.start("console", alerts=file, driver="nav2")
        camera, names = Camera(ros), {"detections_topic": "detections", "image_topic": "image"}
        orders = {"at": PLACES["b"], "otherwise": "stall"}
        site = Site(ros, orders, hold_time=1, state_file=folder / "state.json", **names)
        for count in range(1, SIGHTINGS + 1):
            ros.idle(_OUT_OF_VIEW)
            camera.script = [True] * 3
            ros.until(lambda: len(camera.script) < 3, nap=0.001)
            began = time.monotonic()
            ros.until(lambda n=count: len(site.robot.events("canceled")) >= n, nap=0.001)
            stops.append(time.monotonic() - began)
            if count <= 3:  # as later alerts are held back for a summary
                ros.until(lambda n=count: len(server.pictures) >= n, nap=0.001)
                alerts.append(time.monotonic() - began)
    yield ["until", "median", "longest"]
    for what, times in (("the goal is cancelled", stops), ("the picture is delivered", alerts)):
        yield [what, f"{median(times):.2f} s", f"{max(times):.2f} s"]
