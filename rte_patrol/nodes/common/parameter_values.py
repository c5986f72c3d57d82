"""Turning the values of a node's parameters into the settings that the library takes."""

import importlib.util
from collections.abc import Iterable, Mapping
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, require_choice, require_positive
from rte_patrol.intruder.settings import INTRUDER_OPTIONS, IntruderSettings
from rte_patrol.nodes.common.parameter_definitions import SCHEDULER_OPTIONS
from rte_patrol.nodes.common.parameter_type import Parameter
from rte_patrol.nodes.common.ros_names import missing_package, require_ros_name
from rte_patrol.options import Option, options_of, warn_of_ignored
from rte_patrol.patrol.settings import BATTERY_OPTIONS, PATROL_OPTIONS, PatrolSettings
from rte_patrol.planning.settings import PLAN_OPTIONS, PlanSettings
from rte_patrol.roadmap.model import checked_sight, checked_spread
from rte_patrol.roadmap.settings import ROADMAP_OPTIONS, RoadmapSettings
from rte_patrol.roadmap.waypoint import checked_detection
from rte_patrol.teams.coordination.availability import AvailabilitySettings
from rte_patrol.teams.plan import LonePlan, Plan
from rte_patrol.teams.team import Team, numbered_robots

Values = Mapping[str, Any]  # by parameter

_OF_CHARGING = ("dock_waypoint", "battery_life", "charge_time")  # which the patroller has too
_ALSO_OF_OTHER_NODES = (
    "attack_duration",
    "seed",
    "spread",
    "sight",
    "detection",
    "sees",
    *_OF_CHARGING,
)


def seed(values: Values) -> int | None:
    return None if values["seed"] < 0 else int(values["seed"])


def spread(values: Values) -> float | None:
    return checked_spread(None if values["spread"] == -1 else values["spread"])


def camera(values: Values) -> tuple[float | None, float | None]:
    """Return the sight and the chance of detection, as far as they are set."""
    sight = checked_sight(None if values["sight"] == -1 else values["sight"])
    return sight, checked_detection(values["detection"] or None)


def roadmap_source(values: Values) -> str:
    if not values["roadmap"]:
        raise PatrolError("there is nothing to plan. Set the parameter roadmap, or policy.")
    return str(values["roadmap"])


def roadmap_settings(values: Values) -> RoadmapSettings:
    return RoadmapSettings(**_read(ROADMAP_OPTIONS.values(), values))


def plan_settings(values: Values) -> PlanSettings:
    """Return the planner's settings, without what a launch meant for its other nodes."""
    options = _read(PLAN_OPTIONS.values(), {**values, "seed": seed(values) or 0})
    if not options["top_ups"]:  # a launch gives these to every node
        options.update(dict.fromkeys(_OF_CHARGING))
    if options["objective"] != "guard":  # likewise, so it is then meant for the intruder
        options["sees"] = PlanSettings.sees
    return PlanSettings(**options)


def warn_of_unplanned(values: Values) -> None:
    """Name the parameters that only planning uses, for a planner that is given a policy."""
    options = (ROADMAP_OPTIONS | PLAN_OPTIONS).values()
    unused = [option for option in options if option.name not in _ALSO_OF_OTHER_NODES]
    warn_of_ignored(unused, _read(unused, values), "the policy is planned already")


def patrol_settings(values: Values, namespace: str, given: Iterable[str] = ()) -> PatrolSettings:
    """Return the patroller's settings. ``given`` names the parameters that the user has set."""
    robot_id = values["robot_id"] or namespace.strip("/") or PatrolSettings.robot_id
    options = _read(PATROL_OPTIONS.values(), {**values, "robot_id": robot_id})
    require_positive("discovery_time", values["discovery_time"])
    require_choice("dock_driver", values["dock_driver"], ("nav2", "create"))
    if values["dock_driver"] == "create":  # whose dock has no id, but any makes the patrol dock
        options["dock_id"] = options["dock_id"] or "create"
    return PatrolSettings(**options, given=frozenset(given))


def warn_of_no_dock(settings: PatrolSettings) -> None:
    """Name the parameters that only charging uses, for a patroller that has no dock."""
    if not settings.charges:
        unused = [
            *BATTERY_OPTIONS,
            *(PATROL_OPTIONS[n] for n in ("battery_timeout", "charge_timeout")),
        ]
        warn_of_ignored(unused, vars(settings), "neither dock_waypoint nor dock_id is set")


def require_detector(values: Values) -> None:
    """Raise unless a patroller can use its detector's settings."""
    if not values["detections_topic"]:
        return
    if not importlib.util.find_spec("vision_msgs"):
        raise missing_package("detections_topic", "vision_msgs")
    if not 0 <= values["min_score"] <= 1:
        raise PatrolError(f"min_score is {values['min_score']:g}, but must be 0 to 1, such as 0.5.")
    if not any(listed(values["person_classes"])):
        raise PatrolError("person_classes is empty. Give the detector's class for a person.")


def availability_settings(values: Values) -> AvailabilitySettings:
    return AvailabilitySettings(**_read(options_of(AvailabilitySettings).values(), values))


def scheduler_settings(values: Values) -> PatrolSettings:
    return PatrolSettings(**_read(SCHEDULER_OPTIONS, values))


def intruder_settings(values: Values) -> IntruderSettings:
    return IntruderSettings(**_read(INTRUDER_OPTIONS.values(), values))


def listed(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")] if text else []


def robot_names(values: Values, plan: Plan | None = None) -> list[str]:
    """Return a team's namespaces, or none for a lone robot. ``plan`` is from a file."""
    names, asked = listed(values["robot_names"]), values["robots"]
    for name in names:
        require_ros_name("a name in robot_names", name)
        if name[0] in "/~" or "{" in name or names.count(name) > 1:
            raise PatrolError(
                f"robot_names has {name!r}, but each is a namespace of its own below the "
                "planner's. Write them like north,south."
            )
    if isinstance(plan, LonePlan) and (names or asked > 1):
        what = f"{values['schedule']} has" if values["schedule"] else f"{values['policy']} is"
        raise PatrolError(f"{what} one robot's policy. Plan a team with --robots.")
    count = len(plan.robots) if plan else asked or len(names)
    for what, given in (("robots", asked), ("robot_names", len(names))):
        if given not in (0, count):
            raise PatrolError(f"the team has {count} robots, but {what} has {given}. Correct that.")
    if count > limits.ROBOTS:
        raise PatrolError(f"there are {count} robots, but a team has 1 to {limits.ROBOTS}.")
    return names or (numbered_robots(count) if isinstance(plan, Team) or count > 1 else [])


def _read(options: Iterable[Option], values: Values) -> dict[str, Any]:
    """Return the value of each option, which is None where ROS has a stand-in for that."""

    def is_unset(option: Option) -> bool:
        return option.default is None and values[option.name] == Parameter.of(option).default

    return {option.name: None if is_unset(option) else values[option.name] for option in options}
