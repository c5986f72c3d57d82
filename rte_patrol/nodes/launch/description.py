"""A launch plan in the terms of the ``launch`` and ``launch_ros`` packages."""

import shlex
import time
from functools import partial
from typing import Any

import launch.logging
from launch import LaunchDescription
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    OpaqueFunction,
    Shutdown,
    TimerAction,
    UnsetLaunchConfiguration,
)
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from rte_patrol.files import shipped
from rte_patrol.nodes.common.launch_claims import LaunchClaims
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
from rte_patrol.nodes.launch import parent, preflight
from rte_patrol.nodes.launch.arguments import LaunchFile
from rte_patrol.nodes.launch.plan import LaunchPlan, Then, plan_launch
from rte_patrol.nodes.launch.recording import recorder_command
from rte_patrol.nodes.launch.respawning import Respawns

_CLOSING_TIME = 25  # s for a bag on a slow disk, after the 5 s that lie between SIGINT and SIGTERM


def describe(file: LaunchFile) -> LaunchDescription:
    """Return the launch description of one of our launch files.

    The arguments are declared last, so that a default is never taken for a given value.

    The group keeps those defaults from the launch files that a bringup includes after this one.
    """
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, default, text in file.arguments()
    ]
    start = OpaqueFunction(function=partial(_start, file))
    return LaunchDescription([GroupAction([start, *declared])])


def _start(file: LaunchFile, context: Any) -> list[Any]:
    request = file.request(
        context.launch_configurations, parent.passed_arguments(context), parent.parameters(context)
    )
    for note in request.notes:
        launch.logging.get_logger("rte_patrol").warning(note)
    plan = plan_launch(file, request)
    preflight.check(plan)

    watchdog = LaunchWatchdog()
    claims = LaunchClaims(watchdog.folder, plan.claimants)

    def supervised(name: str) -> dict[str, Any]:
        return {
            "additional_env": watchdog.environment | claims.environment(name),
            "output": "screen",
            "on_exit": _ExitHandler(plan, watchdog, claims, name).on_exit,
            **_patience(name),
        }

    actions = []
    if plan.rviz:
        actions.append(
            Node(
                package="rviz2",
                executable="rviz2",
                exec_name="rviz2",
                namespace=plan.namespace,
                arguments=["-d", str(shipped("config") / "patrol.rviz")],
                # Nav2 puts the tf of a robot that has a namespace into that namespace.
                remappings=[("/tf", "tf"), ("/tf_static", "tf_static")],
                prefix=shlex.join(watchdog.prefix),
            )
        )
    if request.parent_parameters:  # the plan has them; launch_ros would put them after ours
        actions.append(UnsetLaunchConfiguration(parent.PARAMETERS))
    actions += (
        Node(
            package="rte_patrol",
            executable=name.rpartition("/")[2],
            namespace=plan.namespace_of(name),
            ros_arguments=plan.ros_arguments + plan.own_arguments.get(name, []),
            **supervised(name),
        )
        for name in plan.nodes
    )
    if plan.keeps_claims:
        name = "claim_keeper"
        actions.append(
            Node(
                package="rte_patrol", executable=name, namespace=plan.namespace, **supervised(name)
            )
        )
    if plan.bag_folder:
        command = recorder_command(
            plan.bag_folder,
            plan.namespace,
            plan.sim_time,
            watchdog.folder,
            plan.split_bag,
            plan.robots,
            quota=plan.bag_quota,
            indexed=plan.is_real,
        )
        actions.append(ExecuteProcess(cmd=command, name="recorder", **supervised("recorder")))
    return actions


def _patience(name: str) -> dict[str, Any]:
    """Return how long a launch that ends lets a process be, where its own 5 s are too few."""
    seconds = LaunchConfiguration("sigkill_timeout", default=str(_CLOSING_TIME))
    return {"sigkill_timeout": seconds} if name == "recorder" else {}


class _ExitHandler:
    """Acts on each exit of one process."""

    def __init__(
        self, plan: LaunchPlan, watchdog: LaunchWatchdog, claims: LaunchClaims, name: str
    ) -> None:
        self._plan, self._watchdog, self._claims, self._name = plan, watchdog, claims, name
        self._respawns = Respawns(time.monotonic())

    def on_exit(self, event: Any, context: Any) -> list[Any]:
        if context.is_shutdown:
            return []
        name, code, logger = self._name, event.returncode, launch.logging.get_logger("rte_patrol")
        finished = self._watchdog.has_finished(name)
        renewing = self._watchdog.was_renewing(name)
        may_respawn = (self._plan.respawn or renewing) and not finished
        if may_respawn and (
            delay := self._respawns.delay(code, time.monotonic(), unmeant=renewing)
        ):
            warning = f"the {name} has crashed, and starts again in {delay:g} s"
            logger.warning(warning)
            self._watchdog.warn(warning)
            again = OpaqueFunction(function=partial(self._respawn, event, warning))
            return [TimerAction(period=delay, actions=[again])]
        if self._respawns.given_up:
            logger.error(f"the {name} keeps crashing, so it is given up")
        then, reason = self._plan.after_exit(
            name,
            code,
            finished,
            refused=self._claims.is_refused,
            gave_way=self._claims.gave_way(name),
        )
        if then is Then.FAILS:
            raise RuntimeError(reason)  # the one way to make a launch exit with 1
        if then is Then.ENDS:
            return [Shutdown(reason=reason)]
        self._claims.release(name)
        logger.warning(f"{reason}; the patrol goes on")
        self._watchdog.warn(reason)
        return []

    def _respawn(self, ended: Any, warning: str, _: Any) -> list[Any]:
        """Run the very command that ended, since the groups that shaped it have closed."""
        self._watchdog.withdraw(warning)
        return [
            ExecuteProcess(
                cmd=list(ended.cmd),
                prefix="",  # any is in the command already
                cwd=ended.cwd,
                env=ended.env,
                name=self._name,
                output="screen",
                on_exit=self.on_exit,
                **_patience(self._name),
            )
        ]
