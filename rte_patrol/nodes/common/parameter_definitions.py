"""Which parameters each node has. Those that a command has too come from their settings class."""

from rte_patrol.intruder.settings import INTRUDER_OPTIONS
from rte_patrol.nodes.common.parameter_type import Parameter
from rte_patrol.options import Option, options_of
from rte_patrol.patrol.settings import BATTERY_OPTIONS, PATROL_OPTIONS
from rte_patrol.planning.settings import PLAN_OPTIONS, ROBOTS, SPREAD
from rte_patrol.roadmap.settings import DETECTION, ROADMAP_OPTIONS, SIGHT
from rte_patrol.teams.coordination.availability import AvailabilitySettings

DISCOVERY_TIME = 1.0  # s of real time
# A launch gives all nodes one value of each of these, so they share a default.
_SHARED = {"seed": INTRUDER_OPTIONS["seed"], "spread": SPREAD}
_OF_BATTERY = {name: PATROL_OPTIONS[name] for name in ("battery_life", "charge_time")}
SCHEDULER_OPTIONS = [PATROL_OPTIONS["time_scale"], PATROL_OPTIONS["max_absence"], *BATTERY_OPTIONS]


def _parameters(*options: Option) -> tuple[Parameter, ...]:
    return tuple(map(Parameter.of, options))


_PATROLLER_DRIVER = Parameter(
    "driver", "", "The patroller's driver, which tells a simulation from a real patrol."
)
_INCIDENT_FOLDER = Parameter(
    "incident_folder", "", "Where pictures and waiting alerts are kept; empty: in ROS_HOME."
)
_PICTURE_QUOTA = Parameter("picture_quota", 200.0, "MB of pictures, past which the oldest go.")
PLANNER = (
    Parameter("roadmap", "", "A roadmap file, or the name of an example."),
    Parameter("policy", "", "A policy file or a team file to follow, instead of planning."),
    Parameter("schedule", "", "A file of shifts to follow, instead of planning."),
    *_parameters(*ROADMAP_OPTIONS.values()),
    Parameter.of(ROBOTS.optional("one, or as robot_names or a team file says")),
    Parameter("robot_names", "", "A team's namespaces, with commas between; empty: robot1 and on."),
    *_parameters(*(PLAN_OPTIONS | _SHARED | _OF_BATTERY).values()),
    _PATROLLER_DRIVER,
)
# The planner's, if it serves a team.
TEAM = (
    *_parameters(*options_of(AvailabilitySettings).values()),
    *_parameters(*(option for option in SCHEDULER_OPTIONS if option.name not in _OF_BATTERY)),
    _INCIDENT_FOLDER,
)
DRIVER = Parameter("driver", "sim", "sim, nav2, or module:Class.")
_ROBOT_ID = PATROL_OPTIONS["robot_id"].optional("its namespace, or 'robot'")
PATROLLER = (
    DRIVER,
    *_parameters(*(PATROL_OPTIONS | {"robot_id": _ROBOT_ID}).values()),
    Parameter(
        "dock_driver", "nav2", "Whose actions dock the robot: nav2, or create (TurtleBot 4)."
    ),
    Parameter("battery_topic", "battery_state", "The robot's sensor_msgs/BatteryState."),
    Parameter("detections_topic", "", "A detector's vision_msgs array, 2D or 3D; empty: none."),
    Parameter("person_classes", "person", "Its class ids for a person, with commas between."),
    Parameter("min_score", 0.5, "The least score, 0 to 1, of a detection that counts."),
    Parameter("image_topic", "", "The camera's raw or compressed images; empty: no pictures."),
    _INCIDENT_FOLDER,
    _PICTURE_QUOTA,
    Parameter("state_file", "", "Keeps the policy and the deadlines across restarts and reboots."),
    Parameter("wait_for_subscribers", 0, "Subscribers to the visits to wait for before starting."),
    Parameter("subscriber_timeout", 15.0, "Seconds after which a real patrol starts without them."),
    Parameter(
        "discovery_time",
        DISCOVERY_TIME,
        "Seconds to listen for a rival before taking charge, and again once Nav2 has appeared.",
    ),
    *_parameters(*_SHARED.values()),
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
    Parameter("dock_action", "dock_robot", "Nav2's DockRobot action; for create, dock."),
    Parameter("undock_action", "undock_robot", "Nav2's UndockRobot action; for create, undock."),
    Parameter("dock_type", "", "The dock's plugin, for undocking if Nav2 has several."),
    Parameter("max_undocking_time", 30.0, "Seconds that Nav2 may take to undock."),
)
INTRUDER = (
    *_parameters(*(INTRUDER_OPTIONS | _SHARED).values(), SIGHT, DETECTION),
    Parameter("attacks", 0, "End after so many attacks; 0: never."),
    Parameter("raise_sightings", False, "Have each capture raise a sighting, marked as a drill."),
    _PATROLLER_DRIVER,
)
CONSOLE = (
    Parameter("alerts", "", "A file of Apprise URLs, to which alerts are sent."),
    _INCIDENT_FOLDER,
    _PICTURE_QUOTA,
    _PATROLLER_DRIVER,
)
USE_SIM_TIME = Parameter("use_sim_time", False, "Follow /clock.")

OF_NODE = {
    "planner": (*PLANNER, *TEAM),
    "patroller": (*PATROLLER, *NAV2),
    "intruder": INTRUDER,
    "console": CONSOLE,
}
