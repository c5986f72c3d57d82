"""Every parameter of the nodes, with its default. The nodes and the launch files both read it."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields
from typing import Any, NamedTuple

from rte_patrol import limits
from rte_patrol.errors import PatrolError
from rte_patrol.intruder.intruder import AIMS, KNOWLEDGE, IntruderSettings
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.nodes.common.ros_names import require_ros_name
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning import OBJECTIVES
from rte_patrol.planning.settings import DEFAULT_EPSILON, DEFAULT_ETA
from rte_patrol.roadmap.loading import DEFAULT_RADIUS
from rte_patrol.roadmap.model import checked_spread
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.availability import AvailabilitySettings

TRUE = ("y", "yes", "true", "on")
FALSE = ("n", "no", "false", "off")

Values = Mapping[str, Any]


class Parameter(NamedTuple):
    """Its kind is that of its default: text, a flag, a whole number or a number."""

    name: str
    default: str | bool | int | float
    description: str

    def parse(self, value: object) -> Any:
        """Return a value as this parameter's kind, however it was spelt."""
        if isinstance(self.default, str):
            if not isinstance(value, str):
                raise PatrolError(f"the parameter {self.name} must be a single piece of text.")
            return value
        if isinstance(self.default, bool):
            if str(value).casefold() not in (*TRUE, *FALSE, "0", "1"):
                raise self._refusal(value, "true or false")
            return str(value).casefold() in (*TRUE, "1")
        number = math.nan
        with suppress(ValueError):
            number = float(str(value))
        if not math.isfinite(number):
            raise self._refusal(value, "a finite number")
        if isinstance(self.default, float):
            return number
        if not number.is_integer() or number < (least := min(self.default, 0)):
            raise self._refusal(value, f"a whole number, {least} or more")
        return int(str(value)) if str(value).isdecimal() else int(number)  # no float holds a seed

    def _refusal(self, value: object, wanted: str) -> PatrolError:
        return PatrolError(f"the parameter {self.name} is {value!r}, but must be {wanted}.")


_SEED = Parameter("seed", -1, "Makes the run repeatable, and so guessable; -1: none.")
_SPREAD = Parameter("spread", -1.0, "How much trips vary, as a fraction; -1: as planned for.")
_PATROLLER_DRIVER = Parameter(
    "driver", "", "The patroller's driver, which tells a simulation from a real patrol."
)

ROADMAP = (
    Parameter("roadmap", "", "A roadmap file, or the name of an example."),
    Parameter("policy", "", "A policy file or a team file to follow, instead of planning."),
    Parameter("speed", 0.0, "m/s, for edges without a time; 0: the roadmap's."),
    Parameter("tick", 0.0, "Seconds per planning step; 0: the roadmap's."),
    Parameter("priorities", "", "A CSV or YAML file of visit weights, laid over the roadmap."),
    Parameter("map", "", "A Nav2 occupancy map, to measure travel around its walls."),
    Parameter("keep_out", "", "A Nav2 keep-out mask, to measure travel around its zones."),
    Parameter("robot_radius", DEFAULT_RADIUS, "Metres, kept from the map's walls."),
    Parameter("largest_component", False, "Drop the waypoints that are cut off."),
    Parameter("datum", "", "LAT,LON of the map frame's origin, for GPS waypoints."),
)
PLANNER = (
    *ROADMAP,
    Parameter("robots", 0, "How many share the site; 0: one, or as the names or a team file say."),
    Parameter("robot_names", "", "A team's namespaces, with commas between; empty: robot1 and on."),
    Parameter("objective", OBJECTIVES[0], f"One of {', '.join(OBJECTIVES)}."),
    Parameter("memory", "", "none or heading; empty: heading for guard, and otherwise none."),
    Parameter("attack_duration", 0.0, "Seconds of the attacks to plan for; 0: none."),
    Parameter(
        "shortest_attack", 0.0, "Seconds of the shortest attack to guard against; 0: chosen."
    ),
    Parameter("time_limit", 0.0, "Seconds of search; 0: no limit."),
    Parameter("epsilon", DEFAULT_EPSILON, "The least probability of any move."),
    Parameter("method", "fast", "fast or paper."),
    Parameter("eta", DEFAULT_ETA, "The truncation of the paper's method."),
    _SPREAD,
    _SEED,
    _PATROLLER_DRIVER,
)

_PATROL = {
    "robot_id": "Names this robot in messages; empty: its namespace, or 'robot'.",
    "start": "The waypoint to start at if the robot's pose is unknown; empty: the first.",
    "time_scale": "Seconds of patrol time per second of the clock.",
    "goal_timeout": "Seconds that a goal may take, on top of its share by the factor.",
    "goal_timeout_factor": "Multiples of its planned time that a goal may take.",
    "retries": "Further tries at a failed goal before its waypoint is left out.",
    "back_off": "Seconds of rest after a failure; doubles while failures go on.",
    "max_back_off": "Seconds of the longest such rest.",
    "leave_out": "Seconds for which a failing waypoint is left out.",
    "stall_timeout": "Seconds that the robot may fail to move before it counts as stuck.",
    "start_paused": "Wait for patrol/resume before the first move.",
    "resume_after": "Seconds after the end of an operator's goal to resume by itself; 0: never.",
    "max_absence": "Seconds for which any waypoint may go unvisited; 0: no limit.",
    "task_timeout": "Seconds to wait for a waypoint's task.",
    "dock_waypoint": "The waypoint to charge at, or to dock from.",
    "dock_id": "The dock to charge at, by Nav2's docking server.",
    "low_battery": "The level, 0 to 1, by which the robot has left for its dock.",
    "resume_battery": "The level at which it patrols again.",
    "battery_timeout": "Seconds after which a reading of the battery is stale.",
    "charge_timeout": "Seconds at the dock without charging, after which that is a fault.",
    "battery_life": "Seconds that the battery lasts, for a simulation and for checks.",
    "charge_time": "Seconds that it takes to charge from empty, likewise.",
}
DRIVER = Parameter("driver", "sim", "sim, nav2, or module:Class.")
PATROLLER = (
    DRIVER,
    *(
        Parameter(name, getattr(PatrolSettings(robot_id=""), name), description)
        for name, description in _PATROL.items()
    ),
    Parameter("battery_topic", "battery_state", "The robot's sensor_msgs/BatteryState."),
    Parameter("state_file", "", "Keeps the policy and the deadlines across restarts and reboots."),
    Parameter("wait_for_subscribers", 0, "Subscribers to the visits to wait for before starting."),
    Parameter("subscriber_timeout", 15.0, "Seconds after which a real patrol starts without them."),
    _SPREAD,
    _SEED,
)
_AVAILABILITY = {
    "silence_timeout": "Seconds of a robot's silence after which its team takes over.",
    "pause_timeout": "Seconds that it may be paused or waiting before its team takes over.",
    "join_timeout": "Seconds for all robots to be heard once one is, at the start or after a cut.",
}
_SCHEDULER = (
    "time_scale",
    "max_absence",
    "low_battery",
    "resume_battery",
    "battery_life",
    "charge_time",
)
TEAM = (  # the planner's, if it serves one
    *(
        Parameter(name, getattr(AvailabilitySettings, name), text)
        for name, text in _AVAILABILITY.items()
    ),
    *(parameter for parameter in PATROLLER if parameter.name in _SCHEDULER),
)
NAV2 = (
    Parameter("action", "navigate_to_pose", "Nav2's NavigateToPose action."),
    Parameter("base_frame", "base_link", "The robot's frame in tf; empty: do not use tf."),
    Parameter("pose_topic", "amcl_pose", "The robot's pose, if tf has none; empty: none."),
    Parameter("behavior_tree", "", "Sent with each goal; empty: Nav2's default."),
    Parameter(
        "operator_actions",
        "navigate_through_poses,follow_waypoints,follow_gps_waypoints",
        "Further actions, in the namespace of action, on which any goal pauses the patrol.",
    ),
    Parameter("accept_timeout", 5.0, "Seconds for Nav2 to accept a goal."),
    Parameter("dock_action", "dock_robot", "Nav2's DockRobot action."),
    Parameter("undock_action", "undock_robot", "Nav2's UndockRobot action."),
    Parameter("dock_type", "", "The dock's plugin, for undocking if Nav2 has several."),
)
INTRUDER = (
    Parameter("attack_duration", 60.0, "Seconds that an attack takes."),
    Parameter("impatience", DEFAULT_IMPATIENCE, "The intruder waits for no rarer absence."),
    Parameter("knowledge", KNOWLEDGE[0], f"{' or '.join(KNOWLEDGE)}."),
    Parameter("aim", AIMS[0], "priority, or weakest: the waypoint and moment that suit it best."),
    Parameter("attacks", 0, "End after so many attacks; 0: never."),
    _SPREAD,
    _SEED,
    _PATROLLER_DRIVER,
)
USE_SIM_TIME = Parameter("use_sim_time", False, "Follow /clock.")

OF_NODE = {"planner": (*PLANNER, *TEAM), "patroller": (*PATROLLER, *NAV2), "intruder": INTRUDER}


def seed(values: Values) -> int | None:
    return None if values["seed"] < 0 else int(values["seed"])


def spread(values: Values) -> float | None:
    return checked_spread(None if values["spread"] == -1 else values["spread"])


def roadmap_source(values: Values) -> str:
    if not values["roadmap"]:
        raise PatrolError("there is nothing to plan. Set the parameter roadmap, or policy.")
    return str(values["roadmap"])


def roadmap_options(values: Values) -> dict[str, Any]:
    """Return the keyword arguments of ``load_roadmap``."""
    options = {
        name: values[name] or None for name in ("speed", "tick", "priorities", "keep_out", "datum")
    }
    options |= {name: values[name] for name in ("robot_radius", "largest_component")}
    return options | {"occupancy_map": values["map"] or None}


def plan_options(values: Values) -> dict[str, Any]:
    """Return the keyword arguments of ``plan``."""
    options = {name: values[name] for name in ("objective", "epsilon", "method", "eta")}
    optional = ("memory", "attack_duration", "shortest_attack", "time_limit")
    options |= {name: values[name] or None for name in optional}
    return options | {"seed": seed(values) or 0, "spread": spread(values)}


def patrol_settings(values: Values, namespace: str) -> PatrolSettings:
    own = {name: values[name] for name in _PATROL}
    own["robot_id"] = own["robot_id"] or namespace.strip("/") or "robot"
    return PatrolSettings(**own)


def listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def robot_names(values: Values, plan: Team | Policy | None = None) -> list[str]:
    """Return a team's namespaces, or none for a robot alone. ``plan`` is from a file."""
    names, asked = listed(values["robot_names"]), values["robots"]
    for name in names:
        require_ros_name("a name in robot_names", name)
        if name[0] in "/~" or "{" in name or names.count(name) > 1:
            raise PatrolError(
                f"robot_names has {name!r}, but each is a namespace of its own below the "
                "planner's. Write them like north,south."
            )
    if isinstance(plan, Policy) and (names or asked > 1):
        raise PatrolError(f"{values['policy']} is one robot's policy. Plan a team with --robots.")
    count = len(plan.robots) if isinstance(plan, Team) else asked or len(names)
    for what, given in (("robots", asked), ("robot_names", len(names))):
        if given not in (0, count):
            raise PatrolError(f"the team has {count} robots, but {what} has {given}. Correct that.")
    if count > limits.ROBOTS:
        raise PatrolError(f"there are {count} robots, but a team has 1 to {limits.ROBOTS}.")
    is_team = count > 1 or isinstance(plan, Team)
    return names or [f"robot{number + 1}" for number in range(count * is_team)]


def availability_settings(values: Values) -> AvailabilitySettings:
    return AvailabilitySettings(**{name: values[name] for name in _AVAILABILITY})


def scheduler_settings(values: Values) -> PatrolSettings:
    return PatrolSettings(**{name: values[name] for name in _SCHEDULER})


def intruder_settings(values: Values) -> IntruderSettings:
    own = {field.name: values[field.name] for field in fields(IntruderSettings)}
    own["seed"] = seed(values)
    return IntruderSettings(**own)
