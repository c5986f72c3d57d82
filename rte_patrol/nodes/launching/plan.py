"""Which processes a launch starts, with what arguments, and what the end of each one means."""

import enum
import os
import posixpath
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rte_patrol.errors import PatrolError
from rte_patrol.nodes import catalogue
from rte_patrol.nodes.launching import parameter_files
from rte_patrol.nodes.launching.arguments import LaunchFile, Request
from rte_patrol.nodes.launching.recording import new_bag
from rte_patrol.nodes.launching.respawning import BAD_INPUT

_LONGEST_FILE = 10**9  # s; rosbag2 counts in nanoseconds
_LOST = {
    "planner": "the planner has stopped, so the policy cannot change",
    "intruder": "the intruder has stopped, so there is no drill",
    "recorder": "the recorder has stopped, so the patrol is not being recorded",
}


class Then(enum.Enum):
    """What becomes of the launch."""

    GOES_ON = enum.auto()
    ENDS = enum.auto()
    FAILS = enum.auto()


@dataclass(frozen=True)
class LaunchPlan:
    namespace: str
    nodes: dict[str, dict[str, Any]]  # the executables to start, and the values that each will have
    ros_arguments: list[str]  # for every one of them
    bag: Path | None
    split_bag: int  # s; 0 is never
    rviz: bool
    respawn: bool

    @property
    def is_real(self) -> bool:
        return bool(self.nodes["patroller"]["driver"] != "sim")

    @property
    def sim_time(self) -> bool:
        return bool(self.nodes["patroller"]["use_sim_time"])

    def after_exit(self, name: str, code: int, finished: bool) -> tuple[Then, str]:
        """Judge a process's last exit. ``finished`` says that it had done all that it was to do."""
        if name == "planner":
            needed = code == BAD_INPUT  # which it only ends with before its first policy
        elif name == "patroller" or finished:
            needed = True
        elif name == "intruder" and code not in (0, BAD_INPUT):
            needed = not self.is_real and self.nodes[name]["attacks"] > 0
        else:
            needed = not self.is_real
        if not needed:
            return Then.GOES_ON, _LOST[name]
        if code == 0 and name != "recorder":
            return Then.ENDS, f"the {name} has finished"
        return Then.FAILS, f"the {name} has stopped; its message is above"


def plan_launch(file: LaunchFile, request: Request) -> LaunchPlan:
    """Work the launch out, or raise if an argument or the parameter file makes no sense."""
    given, namespace = dict(request.given), request.namespace
    switches = {s.name: s.parse(given.pop(s.name, s.default)) for s in file.switches}
    files = [file.parameter_file]
    if switches["params_file"]:
        files.append(Path(os.path.expanduser(switches["params_file"])).absolute())
    bag = _bag(switches["record"], namespace)

    def written(name: str) -> dict[str, object]:
        layers = (parameter_files.read(path, posixpath.join(namespace, name)) for path in files)
        return {key: value for layer in layers for key, value in layer.items()} | given

    patroller = written("patroller")
    given["driver"] = catalogue.DRIVER.parse(patroller["driver"])  # all nodes go by it
    if "wait_for_subscribers" not in patroller:
        # Every visit then reaches the intruder and the recorder, however fast the patrol.
        given["wait_for_subscribers"] = str(switches["intruder"] + bool(bag))
    nodes = {}
    for name in ("planner", "patroller", "intruder")[: 2 + switches["intruder"]]:
        settings, table = written(name), (catalogue.USE_SIM_TIME, *catalogue.OF_NODE[name])
        nodes[name] = {p.name: p.parse(settings.get(p.name, p.default)) for p in table}

    arguments = [word for path in files for word in ("--params-file", str(path))]
    for name, value in given.items():
        # Quoted, so that text stays text; the nodes read numbers from either form.
        text = catalogue.USE_SIM_TIME.parse(value) if name == "use_sim_time" else _quote(value)
        arguments += ["-p", f"{name}:={text}"]
    respawn = catalogue.Parameter("respawn", False, "").parse(
        switches["respawn"] or given["driver"] != "sim"
    )
    split = min(switches["split_bag"], _LONGEST_FILE)
    return LaunchPlan(namespace, nodes, arguments, bag, split, switches["rviz"], respawn)


def _bag(record: str, namespace: str) -> Path | None:
    try:
        wanted = catalogue.Parameter("record", False, "").parse(record)
    except PatrolError:
        return new_bag(Path(os.path.expanduser(record)), namespace)
    return new_bag(Path("bags"), namespace) if wanted else None


def _quote(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
