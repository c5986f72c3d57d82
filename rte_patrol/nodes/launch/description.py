"""A launch plan in the terms of the ``launch`` and ``launch_ros`` packages."""

import inspect
import shlex
import time
from collections.abc import Collection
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
    TimerAction,
)
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import Node

from rte_patrol.files import shipped
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
from rte_patrol.nodes.launch import preflight
from rte_patrol.nodes.launch.arguments import LaunchFile
from rte_patrol.nodes.launch.plan import LaunchPlan, Then, plan_launch
from rte_patrol.nodes.launch.recording import new_bag, recorder_command, with_bag
from rte_patrol.nodes.launch.respawning import Respawns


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

    watchdog = LaunchWatchdog()
    actions = [
        Node(
            package="rte_patrol",
            executable=name.rpartition("/")[2],
            namespace=plan.namespace_of(name),
            ros_arguments=plan.ros_arguments + plan.own_arguments.get(name, []),
            additional_env=watchdog.environment,
            output="screen",
            on_exit=_ExitHandler(plan, watchdog, name).on_exit,
        )
        for name in plan.nodes
    ]
    if plan.bag:
        command = recorder_command(
            plan.bag, plan.namespace, plan.sim_time, watchdog.folder, plan.split_bag, plan.robots
        )
        actions.append(
            ExecuteProcess(
                cmd=watchdog.prefix + command,
                name="recorder",
                additional_env=watchdog.environment,  # so that launch keeps a copy for a respawn
                output="screen",
                on_exit=_ExitHandler(plan, watchdog, "recorder").on_exit,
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
                prefix=shlex.join(watchdog.prefix),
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


class _ExitHandler:
    """Acts on each exit of one process."""

    def __init__(self, plan: LaunchPlan, watchdog: LaunchWatchdog, name: str) -> None:
        self._plan, self._watchdog, self._name = plan, watchdog, name
        self._respawns = Respawns(time.monotonic())

    def on_exit(self, event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        name, code, logger = self._name, event.returncode, launch.logging.get_logger("rte_patrol")
        finished = self._watchdog.has_finished(name)
        may_respawn = self._plan.respawn and not finished
        if may_respawn and (delay := self._respawns.delay(code, time.monotonic())):
            warning = f"the {name} has crashed, and starts again in {delay:g} s"
            logger.warning(warning)
            self._watchdog.warn(warning)
            again = OpaqueFunction(function=partial(self._respawn, event, warning))
            return [TimerAction(period=delay, actions=[again])]
        if self._respawns.given_up:
            logger.error(f"the {name} keeps crashing, so it is given up")
        then, reason = self._plan.after_exit(name, code, finished)
        if then is Then.FAILS:
            raise RuntimeError(reason)  # the one way to make a launch exit with 1
        if then is Then.ENDS:
            return [Shutdown(reason=reason)]
        logger.warning(f"{reason}; the patrol goes on")
        self._watchdog.warn(reason)
        return []

    def _respawn(self, ended: Any, warning: str, _: Any) -> list[Any]:
        """Run the very command that ended, since the groups that shaped it have closed."""
        command = list(ended.cmd)
        if self._name == "recorder" and self._plan.bag:
            bag = new_bag(self._plan.bag.parent, self._plan.namespace)
            command = with_bag(command, bag)
        self._watchdog.withdraw(warning)
        return [
            ExecuteProcess(
                cmd=command,
                prefix="",  # any is in the command already
                cwd=ended.cwd,
                env=ended.env,
                name=self._name,
                output="screen",
                on_exit=self.on_exit,
            )
        ]
