"""What the launch file that includes ours has given it.

``launch`` and ``launch_ros`` have no public interface for either question. So each answer is
checked, and if it cannot be had, a warning says what is lost and the patrol starts all the same.
"""

import inspect
import os
from pathlib import Path
from typing import Any

import launch.logging
from launch import LaunchContext
from launch.actions import IncludeLaunchDescription
from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions
from launch_ros.actions import SetParameter

from rte_patrol.nodes.launch.parameter_files import Layer

PARAMETERS = "global_params"  # the launch configuration in which SetParameter keeps them


def passed_arguments(context: Any) -> list[str] | None:
    """Return the names of the arguments that our launch file was included with, if that is known.

    launch mixes them with the parent's and keeps no record. But it visits entities recursively, so
    the action that includes us is still on the stack. ``ros2 launch`` uses such an action too.
    """
    try:
        frame = inspect.currentframe()
        while frame := frame and frame.f_back:
            for value in frame.f_locals.values():
                if isinstance(value, IncludeLaunchDescription):
                    names = (
                        normalize_to_list_of_substitutions(n) for n, _ in value.launch_arguments
                    )
                    return [perform_substitutions(context, name) for name in names]
    except Exception as error:  # whatever a later release of launch raises
        launch.logging.get_logger("rte_patrol").debug(repr(error))
    return None


def parameters(context: Any) -> list[Layer] | None:
    """Return what SetParameter and SetParametersFromFile have set, in order, if that is known."""
    try:
        trial = LaunchContext()
        SetParameter(name="trial", value=1).execute(trial)
        if trial.launch_configurations.get(PARAMETERS) == [("trial", 1)]:
            return [
                (entry[0], str(entry[1]))
                if isinstance(entry, tuple)
                else Path(os.path.abspath(entry))
                for entry in context.launch_configurations.get(PARAMETERS, ())
            ]
    except Exception as error:  # whatever a later release of launch_ros raises
        launch.logging.get_logger("rte_patrol").debug(repr(error))
    return None
