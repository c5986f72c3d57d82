"""What the nodes that keep incidents share: their folder, and their topic."""

import os
from pathlib import Path

from rte_patrol import topics
from rte_patrol.errors import require_positive
from rte_patrol.incidents.incident import Incident
from rte_patrol.incidents.pictures import PictureStore
from rte_patrol.messages import event_message
from rte_patrol.nodes.common import launch_watchdog
from rte_patrol.nodes.common.interfaces import make
from rte_patrol.nodes.common.node import PatrolNode
from rte_patrol.nodes.common.parameter_values import Values


def incident_folder(node: PatrolNode, values: Values) -> Path:
    """Return the node's folder, which need not exist. A simulation's ends with its launch."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser() / "rte_patrol"
    top = home / f"domain{os.environ.get('ROS_DOMAIN_ID', '0')}"
    if values["incident_folder"]:
        top = Path(os.path.expanduser(values["incident_folder"])).absolute()
    elif values["driver"] == "sim":
        top = launch_watchdog.folder() or top / "simulation"
    return top / str(node.get_namespace()).strip("/")


def picture_store(node: PatrolNode, values: Values) -> PictureStore:
    require_positive("picture_quota", values["picture_quota"])
    return PictureStore(incident_folder(node, values), values["picture_quota"])


class IncidentPublisher:
    """Publishes and logs a node's incidents."""

    def __init__(self, node: PatrolNode) -> None:
        self._node, self._publisher = node, node.publisher(topics.INCIDENTS)

    def publish(self, incident: Incident, frame_id: str = "") -> None:
        self._publisher.publish(event_message(make, self._node.header(frame_id), incident))
        self._node.get_logger().info(incident.sentence)
