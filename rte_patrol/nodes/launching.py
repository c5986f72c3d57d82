"""What the launch files share. It needs the ``launch`` and ``launch_ros`` packages."""

import json
import tempfile
import time
from collections.abc import Mapping
from itertools import count
from pathlib import Path
from typing import Any

from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    OpaqueFunction,
    RegisterEventHandler,
    Shutdown,
)
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from rte_patrol import topics
from rte_patrol.files import shipped

_BAD_INPUT = 2  # a node's exit code

# Launch arguments that set the node parameter of the same name, unless they are left empty.
_PARAMETERS = {
    "roadmap": "A roadmap file, or the name of an example.",
    "policy": "A policy file to follow, instead of planning.",
    "priorities": "A CSV or YAML file of visit weights, laid over the roadmap.",
    "map": "A Nav2 occupancy map, to measure travel around its walls.",
    "speed": "m/s, for edges without a time.",
    "objective": "return-entropy, entropy-rate, kemeny, capture or stackelberg.",
    "memory": "none or heading.",
    "epsilon": "The least probability of any move.",
    "seed": "Makes the run repeatable. Leave it out on a real patrol.",
    "start": "The waypoint to start at, if the robot's pose is unknown.",
    "attack_duration": "Seconds that an attack takes.",
    "impatience": "The intruder waits for no absence that is rarer than this.",
    "knowledge": "learning or informed.",
    "attacks": "End the launch after so many attacks.",
    "use_sim_time": "Follow /clock.",
}
_SWITCHES = {
    "namespace": ("", "The namespace of every node and topic."),
    "params_file": ("", "A parameter file, laid over the shipped one."),
    "record": ("false", "true, or a folder, to record a new bag in ./bags or in that folder."),
    "rviz": ("false", "Show the patrol in RViz."),
}


class PatrolLaunch:
    """Describes a launch of the nodes with a shipped parameter file and further parameters."""

    def __init__(self, defaults: str, parameters: Mapping[str, str], drill: bool) -> None:
        self._defaults = defaults
        self._parameters = _PARAMETERS | dict(parameters)
        self._switches = _SWITCHES | {"intruder": (str(drill).lower(), "Run the intruder.")}

    def entities(self) -> list[Any]:
        arguments = {name: ("", text) for name, text in self._parameters.items()} | self._switches
        return [
            DeclareLaunchArgument(name, default_value=default, description=text)
            for name, (default, text) in arguments.items()
        ] + [OpaqueFunction(function=self._start)]

    def _start(self, context: Any) -> list[Any]:
        given = context.launch_configurations
        namespace = "/" + given["namespace"].strip("/")
        record = given["record"] if _switch(given["record"]) is not False else None
        intruder, rviz = (_require_switch(name, given[name]) for name in ("intruder", "rviz"))
        files = [shipped("config") / self._defaults, given["params_file"]]
        settings = {name: given[name] for name in self._parameters if given[name]}
        # Every visit then reaches the intruder and the recorder, however fast the patrol.
        settings["wait_for_subscribers"] = str(intruder + bool(record))

        arguments = [word for file in files if file for word in ("--params-file", str(file))]
        for name, value in settings.items():
            # Quoted, so that text stays text; the nodes read numbers from either form.
            text = str(_require_switch(name, value)) if name == "use_sim_time" else _quote(value)
            arguments += ["-p", f"{name}:={text}"]
        actions = [
            Node(
                package="rte_patrol",
                executable=name,
                namespace=namespace,
                ros_arguments=arguments,
                output="screen",
                on_exit=_on_exit(name),
            )
            for name in ("planner", "patroller", "intruder")[: 2 + intruder]
        ]
        if record:
            actions += _recorder(record, namespace, _switch(settings.get("use_sim_time", "")))
        if rviz:
            config = ["-d", str(shipped("config") / "patrol.rviz")]
            actions.append(
                Node(package="rviz2", executable="rviz2", namespace=namespace, arguments=config)
            )
        return actions


def _quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"


def _switch(text: str) -> bool | None:
    if text.casefold() in ("true", "1", "yes", "on"):
        return True
    return False if text.casefold() in ("false", "0", "no", "off", "") else None


def _require_switch(name: str, text: str) -> bool:
    if (value := _switch(text)) is None:
        raise ValueError(f"{name} is {text!r}, but must be true or false")
    return value


def _on_exit(name: str) -> Any:
    """End the launch when a process ends, unless the patrol can go on without it."""

    def handle(event: Any, context: Any) -> list[Any]:
        crashed = event.returncode not in (0, _BAD_INPUT)
        if context.is_shutdown or (name == "intruder" and crashed and not _is_finite(context)):
            return []
        if name == "planner" and event.returncode != _BAD_INPUT:
            return []
        if event.returncode == 0 and name != "recorder":
            return [Shutdown(reason=f"the {name} has finished")]
        raise RuntimeError(f"the {name} has stopped; its message is above")  # exits with 1

    return handle


def _is_finite(context: Any) -> bool:
    """Say whether the launch waits for the intruder to finish."""
    return context.launch_configurations["attacks"] not in ("", "0")


def _recorder(record: str, namespace: str, sim_time: bool | None) -> list[Any]:
    parent = Path("bags" if _switch(record) else record).expanduser()
    stem = "_".join(["patrol", *filter(None, namespace.split("/")), time.strftime("%Y%m%d_%H%M%S")])
    names = (f"{stem}_{number}" if number else stem for number in count())
    folder = next(parent / name for name in names if not (parent / name).exists())

    # The recorder's own queues hold ten messages, too few for a fast simulation.
    profile = {"history": "keep_last", "reliability": "reliable", "durability": "transient_local"}
    profiles = {
        f"{namespace.rstrip('/')}/{topic.name}": profile | {"depth": max(topic.depth, 100)}
        for topic in topics.RECORDED
    }
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", delete=False) as overrides:
        json.dump(profiles, overrides)
    command = ["ros2", "bag", "record", "--output", str(folder)]
    command += ["--qos-profile-overrides-path", overrides.name]
    command += ["--use-sim-time"] * bool(sim_time) + list(profiles)
    tidy = OpaqueFunction(function=lambda _: Path(overrides.name).unlink(missing_ok=True))
    return [
        ExecuteProcess(cmd=command, name="recorder", output="screen", on_exit=_on_exit("recorder")),
        RegisterEventHandler(OnShutdown(on_shutdown=[tidy])),
    ]
