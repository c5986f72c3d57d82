"""The launch files' arguments, and which of them a launch was really given."""

import os
import posixpath
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rte_patrol.errors import PatrolError, quoted, suggestion
from rte_patrol.files import shipped
from rte_patrol.nodes.common import parameter_definitions
from rte_patrol.nodes.common.parameter_type import Parameter
from rte_patrol.nodes.common.ros_names import require_ros_name
from rte_patrol.nodes.launch import parameter_files

# An included launch file sees all the arguments of its parent. These count even if they were not
# passed on. Others, such as Nav2's own `map` and `params_file`, are likely to mean something else.
_INHERITED = (
    *("roadmap", "policy", "priorities", "speed", "objective", "memory", "epsilon", "seed"),
    *("start", "attack_duration", "impatience", "knowledge", "attacks", "time_scale", "action"),
    *("pose_topic", "use_sim_time", "namespace", "record", "rviz", "intruder", "aim"),
)
_ALSO_OF_NAV2 = ("map", "params_file")
_OF_LAUNCH = (
    "launch-prefix",
    "launch-prefix-filter",
    "emulate_tty",
    "sigterm_timeout",
    "sigkill_timeout",
)


@dataclass(frozen=True)
class Request:
    """The arguments that a launch was given, as text, and what to tell the user about them."""

    given: Mapping[str, str]
    namespace: str = "/"
    notes: list[str] = field(default_factory=list)
    parent_parameters: Sequence[parameter_files.Layer] = ()  # from SetParameter and its like


@dataclass(frozen=True)
class LaunchFile:
    """One of our launch files."""

    config: str  # its shipped parameter file
    intruder: bool  # whether it runs one by default

    @property
    def parameter_file(self) -> Path:
        return shipped("config") / self.config

    @property
    def switches(self) -> tuple[Parameter, ...]:
        """The arguments that are no parameter of a node."""
        return (
            Parameter("namespace", "", "The namespace of every node and topic."),
            Parameter("params_file", "", "A parameter file, laid over the shipped one."),
            Parameter(
                "record", "false", "true, or a folder, to record a new bag in ./bags or there."
            ),
            Parameter("split_bag", 3600, "Seconds after which a bag gets a new file; 0: never."),
            Parameter("bag_quota", 0.0, "MB of our bags, past which the oldest go; 0: no limit."),
            Parameter("respawn", "", "Restart what crashes; empty: only on a real patrol."),
            Parameter("only", "", "planner, patroller or console, for separate computers."),
            Parameter("intruder", self.intruder, "Run the intruder."),
            Parameter(
                "console", "", "Run the console, which sends alerts; empty: if alerts is set."
            ),
            Parameter("rviz", False, "Show the patrol in RViz."),
        )

    def arguments(self) -> list[tuple[str, str, str]]:
        """Return each argument's name, the value in effect without it, and its description."""
        nodes = (
            parameter for table in parameter_definitions.OF_NODE.values() for parameter in table
        )
        own = {p.name: p for p in (*self.switches, parameter_definitions.USE_SIM_TIME, *nodes)}
        own["driver"] = parameter_definitions.DRIVER  # of which the other nodes have no default
        shipped_values = parameter_files.read(self.parameter_file, "/patroller")
        return [
            (name, str(shipped_values.get(name, _spelt(default))), description)
            for name, default, description in own.values()
        ]

    def request(
        self,
        configurations: Mapping[str, object],
        passed: Collection[str] | None,
        parent_parameters: Sequence[parameter_files.Layer] | None = (),
    ) -> Request:
        """Pick our arguments from a launch's configurations, of which we were ``passed`` some.

        None stands for what could not be learnt from this release of launch.
        """
        known = [name for name, _, _ in self.arguments()]
        notes = []
        if passed is None:
            notes.append(
                "cannot tell this launch file's arguments from those of one that includes it, so "
                "both count, and a mistyped one goes unnoticed"
            )
            passed = [name for name in known if _may_be_ours(name, configurations.get(name))]
        if parent_parameters is None:
            notes.append("cannot see what SetParameter has set, so that may beat the arguments")
            parent_parameters = ()
        set_by_parent = {layer[0] for layer in parent_parameters if isinstance(layer, tuple)}
        for name in passed:
            if name not in known and name not in _OF_LAUNCH:
                if hint := suggestion(name, known, closeness=0.8):
                    raise PatrolError(f"there is no launch argument {quoted(name)}.{hint}")
                notes.append(f"ignoring {quoted(name)}, which is no argument; see --show-args")
        pushed = str(configurations.get("ros_namespace") or "/")
        given = {}
        for name in known:
            if not isinstance(value := configurations.get(name), str) or not value:
                continue
            if name in passed:
                given[name] = value
            elif name not in _INHERITED or name in set_by_parent:
                notes.append(f"leaving {name}:={value} to the launch file that includes this one")
            elif name != "namespace" or pushed == "/":
                given[name] = value
                notes.append(f"taking {name}:={value} from the launch file that includes this one")
        namespace = _namespace(pushed, given.get("namespace", ""))
        return Request(given, namespace, notes, parent_parameters)


SIM = LaunchFile("sim.yaml", intruder=True)
ROBOT = LaunchFile("robot.yaml", intruder=False)


def _may_be_ours(name: str, value: object) -> bool:
    """A file that is meant for Nav2 does little harm, but a missing one would stop the launch."""
    return name not in _ALSO_OF_NAV2 or os.path.isfile(os.path.expanduser(str(value)))


def _spelt(default: object) -> str:
    if isinstance(default, bool):
        return str(default).lower()
    return f"{default:g}" if isinstance(default, float) else str(default)


def _namespace(pushed: str, given: str) -> str:
    """Put ours inside the one that was pushed. A bringup often pushes the one that it passes."""
    if given.strip("/"):
        require_ros_name("the namespace", given.rstrip("/"))
    again = not given.startswith("/") and pushed.endswith("/" + given.strip("/"))
    return "/" + (pushed if again else posixpath.join(pushed, given)).strip("/")
