"""Which processes a launch starts, with what arguments, and what the end of each one means."""

import enum
import functools
import os
import posixpath
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rte_patrol.errors import PatrolError, quoted, require_positive
from rte_patrol.nodes.common import parameter_definitions, parameter_values
from rte_patrol.nodes.common.parameter_type import Parameter
from rte_patrol.nodes.launch import parameter_files
from rte_patrol.nodes.launch.arguments import LaunchFile, Request
from rte_patrol.nodes.launch.parameter_files import Layer
from rte_patrol.nodes.launch.respawning import BAD_INPUT
from rte_patrol.nodes.launch.robot_settings import own_settings, require_unshared
from rte_patrol.nodes.planner import given_plans

_LONGEST_FILE = 10**9  # s; rosbag2 counts in nanoseconds
_LOST = {
    "planner": "the planner has stopped, so the policy cannot change",
    "intruder": "the intruder has stopped, so there is no drill",
    "console": "the console has stopped, so no alerts are sent",
    "recorder": "the recorder has stopped, so the patrol is not being recorded",
    "claim_keeper": "the claim_keeper has stopped, so a second launch could take over in a respawn",
}
_KNOWN = {
    parameter.name
    for table in ((parameter_definitions.USE_SIM_TIME,), *parameter_definitions.OF_NODE.values())
    for parameter in table
}


class Then(enum.Enum):
    """What becomes of the launch."""

    GOES_ON = enum.auto()
    ENDS = enum.auto()
    FAILS = enum.auto()


@dataclass(frozen=True)
class LaunchPlan:
    """All that one launch will start, worked out before anything is."""

    namespace: str
    # The nodes to start, such as "planner" or "robot1/patroller", and the values of each.
    nodes: dict[str, dict[str, Any]]
    ros_arguments: list[str]  # for every one of them
    own_arguments: dict[str, list[str]]  # that follow those, for some
    robots: list[str]  # of a team
    bag_folder: Path | None  # in which the recorder makes its bags
    bag_quota: float  # MB; 0 is no limit
    split_bag: int  # s; 0 is never
    rviz: bool
    respawn: bool

    @property
    def is_real(self) -> bool:
        return any(values["driver"] != "sim" for values in self.nodes.values())

    @property
    def sim_time(self) -> bool:
        return any(self.nodes[name]["use_sim_time"] for name in self.patrollers or self.nodes)

    @property
    def patrollers(self) -> list[str]:
        return [name for name in self.nodes if posixpath.basename(name) == "patroller"]

    @property
    def claimants(self) -> list[str]:
        """The processes that must have no rival, or the launch is refused."""
        return ["planner", *self.patrollers] if self.robots else self.patrollers

    @property
    def keeps_claims(self) -> bool:
        return self.respawn and bool(self.claimants)

    def namespace_of(self, name: str) -> str:
        return posixpath.dirname(posixpath.join(self.namespace, name))

    def after_exit(
        self, name: str, code: int, finished: bool, *, refused: bool = False, gave_way: bool = False
    ) -> tuple[Then, str]:
        """Judge a process's last exit.

        ``finished`` says that it had done all that it was to do, and ``gave_way`` that it ended
        for a rival. ``refused`` says that a claimant did so before the launch had begun to act.
        """
        if refused:
            return Then.FAILS, "this launch is refused, and has changed nothing; the cause is above"
        if name == "planner":
            # Unless it gives way, it only ends with BAD_INPUT before its first policy.
            needed = (code == BAD_INPUT and not gave_way) or not self.patrollers
        elif name == "claim_keeper":
            needed = False
        elif name == "console":
            needed = len(self.nodes) == 1 or (code == BAD_INPUT and not self.is_real)
        elif self.robots and name in self.patrollers:
            needed = code == BAD_INPUT and not self.is_real
        elif name == "patroller" or finished:
            needed = True
        elif name == "intruder" and code not in (0, BAD_INPUT):
            needed = not self.is_real and self.nodes[name]["attacks"] > 0
        else:
            needed = not self.is_real
        if not needed:
            return Then.GOES_ON, _LOST.get(name, f"the {name} has stopped, so its team takes over")
        if code == 0 and name != "recorder":
            return Then.ENDS, f"the {name} has finished"
        return Then.FAILS, f"the {name} has stopped; its message is above"


def plan_launch(file: LaunchFile, request: Request) -> LaunchPlan:
    """Work the launch out, or raise if an argument or the parameter file makes no sense."""
    given, namespace = dict(request.given), request.namespace
    switches = {s.name: s.parse(given.pop(s.name, s.default)) for s in file.switches}
    if (only := switches["only"]) not in ("", "planner", "patroller", "console"):
        raise PatrolError(f"only is {quoted(only)}, but must be planner, patroller or console.")
    switches["intruder"] &= only in ("", "planner")  # it runs beside the planner
    require_positive("bag_quota", switches["bag_quota"], or_zero=True)
    layers: list[Layer] = [file.parameter_file, *request.parent_parameters]
    if switches["params_file"]:
        layers.append(Path(os.path.expanduser(switches["params_file"])).absolute())
    bag_folder = _bag_folder(switches["record"])

    @functools.cache
    def layered(name: str) -> list[dict[str, object]]:
        node = posixpath.join(namespace, name)
        return [_read(layer, node, request.parent_parameters) for layer in layers]

    def written(name: str) -> dict[str, object]:
        return {key: value for layer in layered(name) for key, value in layer.items()} | given

    patroller = written("patroller")
    given["driver"] = parameter_definitions.DRIVER.parse(patroller["driver"])  # all nodes go by it
    if "wait_for_subscribers" not in patroller:
        # Every visit then reaches the intruder and the recorder, however fast the patrol.
        given["wait_for_subscribers"] = str(switches["intruder"] + bool(bag_folder))

    def values(name: str, own: Mapping[str, str] | None = None) -> dict[str, Any]:
        settings = written(name) | dict(own or {})
        table = (
            parameter_definitions.USE_SIM_TIME,
            *parameter_definitions.OF_NODE[posixpath.basename(name)],
        )
        return {p.name: p.parse(settings.get(p.name, p.default)) for p in table}

    nodes, robots, own = {}, [], {}
    if only in ("", "planner"):
        nodes["planner"] = planner = values("planner")
        robots = _robots(planner)
    if only in ("", "patroller"):
        own = own_settings({r: values(f"{r}/patroller") for r in robots}) if robots else {}
        own = {f"{robot}/patroller": settings for robot, settings in own.items()}
        nodes |= {name: values(name, own.get(name)) for name in own or ["patroller"]}
        require_unshared({robot: nodes[f"{robot}/patroller"] for robot in robots})
    if switches["intruder"]:
        nodes["intruder"] = values("intruder")
    # A team's robots may share a file of parameters, but each alert must be sent once.
    by_default = only == "console" or (only != "patroller" and bool(values("console")["alerts"]))
    if Parameter("console", False, "").parse(switches["console"] or by_default):
        nodes["console"] = values("console")

    arguments = [word for layer in layers for word in _layer_flags(layer)] + _flags(given)
    own_arguments = {}
    for name in nodes:
        # Between two layers ROS need not choose the later, so the winner is given once more.
        times_set = Counter(key for layer in layered(name)[1:] for key in layer.keys() & _KNOWN)
        winners = {
            key: value
            for key, value in written(name).items()
            if times_set[key] > 1 and key not in given and isinstance(value, str)
        }
        if flags := _flags(winners | own.get(name, {})):
            own_arguments[name] = flags
    respawn = Parameter("respawn", False, "").parse(switches["respawn"] or given["driver"] != "sim")
    return LaunchPlan(
        namespace=namespace,
        nodes=nodes,
        ros_arguments=arguments,
        own_arguments=own_arguments,
        robots=robots,
        bag_folder=bag_folder,
        bag_quota=switches["bag_quota"],
        split_bag=min(switches["split_bag"], _LONGEST_FILE),
        rviz=switches["rviz"],
        respawn=respawn,
    )


def _read(layer: Layer, node: str, of_parent: Sequence[Layer]) -> dict[str, object]:
    if isinstance(layer, tuple):
        return dict([layer])
    try:
        return parameter_files.read(layer, node)
    except PatrolError:
        if layer in of_parent:  # it is meant for other nodes too, and ROS may read it well
            return {}
        raise


def _layer_flags(layer: Layer) -> list[str]:
    if isinstance(layer, Path):
        return ["--params-file", str(layer)]
    name, text = layer
    return _flags({name: text}) if name in _KNOWN else ["-p", f"{name}:={text}"]


def _robots(planner: parameter_values.Values) -> list[str]:
    found = None
    with suppress(PatrolError):  # the preflight says what is wrong with the file
        found = given_plans.load_given(planner)
    return given_plans.robot_names(planner, found)


def _flags(given: Mapping[str, str]) -> list[str]:
    flags = []
    for name, value in given.items():
        # Quoted, so that text stays text; the nodes read numbers from either form.
        text = (
            parameter_definitions.USE_SIM_TIME.parse(value)
            if name == "use_sim_time"
            else _quote(value)
        )
        flags += ["-p", f"{name}:={text}"]
    return flags


def _bag_folder(record: str) -> Path | None:
    try:
        wanted = Parameter("record", False, "").parse(record)
    except PatrolError:
        return Path(os.path.expanduser(record))
    return Path("bags") if wanted else None


def _quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
