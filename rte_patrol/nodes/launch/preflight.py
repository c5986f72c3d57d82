"""Checking all that a launch needs, before it starts anything."""

import importlib.util
import os
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_prefix

from rte_patrol import dependencies, limits
from rte_patrol.alerts.destinations import is_url, load_alerts
from rte_patrol.errors import PatrolError, about, require_known, require_positive
from rte_patrol.files import read_text
from rte_patrol.markov import Policy
from rte_patrol.nodes.common import parameter_values
from rte_patrol.nodes.common.ros_names import missing_package, require_ros_name
from rte_patrol.nodes.launch.plan import LaunchPlan
from rte_patrol.nodes.planner import given_plans
from rte_patrol.patrol.deadlines.move_filter import require_attainable
from rte_patrol.patrol.driver import REAL_SPREAD
from rte_patrol.patrol.routing.loaded_policy import require_coordinates
from rte_patrol.roadmap.loading import load_roadmap, locate
from rte_patrol.schedule.model import Schedule
from rte_patrol.teams.plan import Plan


def check(plan: LaunchPlan) -> None:
    """Raise unless the settings make sense, and the files and programs are there."""
    for name in plan.nodes.keys() - {"console"}:
        parameter_values.spread(plan.nodes[name])
    given = _check_planner(plan.nodes["planner"]) if "planner" in plan.nodes else {}
    for number, name in enumerate(plan.patrollers):
        _check_patroller(plan.nodes[name], plan.namespace_of(name))
        for file, own in given.items():
            with about(f"{file}, for the {name}" if plan.robots else file):
                _check_duties(own.robots[number], plan.nodes[name])
    if "intruder" in plan.nodes:
        parameter_values.intruder_settings(plan.nodes["intruder"])
        dependencies.require("the intruder", "numba")
    if "console" in plan.nodes:
        _check_console(plan.nodes["console"])
    if plan.bag_folder:
        _check_folder(plan.bag_folder)
        if not importlib.util.find_spec("ros2bag"):
            raise missing_package("record:=true", "ros2bag")
    if plan.rviz:
        try:
            get_package_prefix("rviz2")
        except PackageNotFoundError:
            raise missing_package("rviz:=true", "rviz2") from None


def _check_planner(values: parameter_values.Values) -> dict[str, Plan]:
    """Return the plans that come from files, by those."""
    parameter_values.availability_settings(values)
    if given := given_plans.load_given(values):
        return given.plans if isinstance(given, Schedule) else {values["policy"]: given}
    with about(source := parameter_values.roadmap_source(values)):
        locate(source)
    for path in filter(None, (values["priorities"], values["map"], values["keep_out"])):
        with about(path):
            read_text(path, limits.FILE_BYTES)
    if (settings := parameter_values.plan_settings(values)).lacks_attack:  # unless the site has one
        settings.on(load_roadmap(source, **parameter_values.roadmap_settings(values).keywords()))
    dependencies.require("planning", "numba")
    return {}


def _check_console(values: parameter_values.Values) -> None:
    require_positive("picture_quota", values["picture_quota"])
    if is_url(values["alerts"]):
        raise PatrolError(
            "alerts is a URL, whose secret every node and log would get. Write it into a file, and "
            "set alerts to that."
        )
    if values["alerts"]:
        load_alerts(values["alerts"])


def _check_duties(policy: Policy, values: parameter_values.Values) -> None:
    if values["dock_waypoint"]:
        require_known("dock_waypoint", values["dock_waypoint"], [w.name for w in policy.waypoints])
    if values["driver"] == "nav2":
        require_coordinates(policy)
    if policy.top_ups:
        parameter_values.patrol_settings(values, "").with_top_ups(policy.top_ups)
    policy = policy.with_spread(parameter_values.spread(values))
    # Only the patroller knows whether a user's own driver is real, which needs more room.
    require_attainable(
        policy, values["max_absence"], REAL_SPREAD if values["driver"] == "nav2" else 0
    )


def _check_patroller(values: parameter_values.Values, namespace: str) -> None:
    parameter_values.patrol_settings(values, namespace)
    parameter_values.require_detector(values)
    require_positive("picture_quota", values["picture_quota"])
    require_ros_name("battery_topic", values["battery_topic"])
    for parameter in ("detections_topic", "image_topic"):
        if values[parameter]:
            require_ros_name(parameter, values[parameter])
    if values["driver"] == "nav2":
        if not importlib.util.find_spec("nav2_msgs"):
            raise missing_package("the nav2 driver", "nav2_msgs")
        require_ros_name("action", values["action"])
        if values["pose_topic"]:
            require_ros_name("pose_topic", values["pose_topic"])


def _check_folder(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise PatrolError(f"{folder}: no bag can be made there. Name a folder with record:=FOLDER.")
