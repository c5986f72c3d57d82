"""A launch plan in the terms of the ``launch`` and ``launch_ros`` packages."""

import inspect
import shlex
from collections.abc import Callable, Collection
from functools import partial
from typing import Any

import launch.logging
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    IncludeLaunchDescription,
    OpaqueFunction,
    Shutdown,
)
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from rte_patrol.files import shipped
from rte_patrol.nodes.launching import preflight
from rte_patrol.nodes.launching.arguments import LaunchFile
from rte_patrol.nodes.launching.plan import LaunchPlan, Then, plan_launch
from rte_patrol.nodes.launching.recording import recorder_command
from rte_patrol.nodes.tether import Tether


def describe(file: LaunchFile) -> LaunchDescription:
    """The arguments are declared last, so that a default is never taken for a given value.

    The group keeps those defaults from the launch files that a bringup includes after this one.
    """
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in file.arguments()
    ]
    start = OpaqueFunction(function=partial(_start, file))
    return LaunchDescription([GroupAction([start, *declared])])


def _start(file: LaunchFile, context: Any) -> list[Any]:
    request = file.request(context.launch_configurations, _passed(context))
    for note in request.notes:
        launch.logging.get_logger("rte_patrol").warning(note)
    plan = plan_launch(file, request)
    preflight.check(plan)

    tether = Tether()
    actions = [
        Node(
            package="rte_patrol",
            executable=name,
            namespace=plan.namespace,
            ros_arguments=plan.ros_arguments,
            additional_env=tether.environment,
            output="screen",
            on_exit=_on_exit(plan, tether, name),
        )
        for name in plan.nodes
    ]
    if plan.bag:
        command = recorder_command(plan.bag, plan.namespace, plan.sim_time, tether.folder)
        on_exit = _on_exit(plan, tether, "recorder")
        actions.append(
            ExecuteProcess(
                cmd=tether.prefix + command, name="recorder", output="screen", on_exit=on_exit
            )
        )
    if plan.rviz:
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                exec_name="rviz2",
                namespace=plan.namespace,
                arguments=["-d", str(shipped("config") / "patrol.rviz")],
                prefix=shlex.join(tether.prefix),
            )
        )
    return actions


def _passed(context: Any) -> Collection[str]:
    """Return the names of the arguments that our launch file was included with.

    launch mixes them with the parent's and keeps no record. But it visits entities recursively, so
    the action that includes us is still on the stack. ``ros2 launch`` uses such an action too.
    """
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        if isinstance(include := frame.f_locals.get("entity"), IncludeLaunchDescription):
            names = (normalize_to_list_of_substitutions(n) for n, _ in include.launch_arguments)
            return [perform_substitutions(context, name) for name in names]
    return [name for name in context.launch_configurations if name != "ros_namespace"]


def _on_exit(plan: LaunchPlan, tether: Tether, name: str) -> Callable[[Any, Any], list[Any]]:
    def handle(event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        then, reason = plan.after_exit(name, event.returncode, tether.has_finished(name))
        if then is Then.FAILS:
            raise RuntimeError(reason)  # the one way to make a launch exit with 1
        if then is Then.ENDS:
            return [Shutdown(reason=reason)]
        launch.logging.get_logger("rte_patrol").warning(f"{reason}; the patrol goes on")
        tether.warn(reason)
        return []

    return handle
