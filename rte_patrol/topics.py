"""The patrol's topics, for nodes, launch files and bags alike."""

from collections.abc import Sequence
from typing import NamedTuple


class Topic(NamedTuple):
    """A topic's relative name, its message type, and how its messages are kept."""

    name: str
    type: str
    depth: int  # messages that are queued, and that a latched topic sends a late subscriber
    is_latched: bool = True

    def of(self, robot: str) -> "Topic":
        """Return a robot's topic, as its team's planner names it. A lone robot has no name."""
        return self._replace(name=f"{robot}/{self.name}") if robot else self


# Each topic that goes into bags, with what it tells of: a robot, a team, or any whole site.
RECORDED: dict[Topic, tuple[str, ...]] = {}


def _recorded(name: str, message: str, depth: int, *about: str) -> Topic:
    RECORDED[topic := Topic(f"patrol/{name}", f"rte_patrol/msg/{message}", depth)] = about
    return topic


POLICY = _recorded("policy", "PatrolPolicy", 1, "robot")
VISITS = _recorded("visits", "Visit", 20_000, "robot")
FAILURES = _recorded("failures", "NavigationFailure", 1_000, "robot")
TASKS = _recorded("tasks", "TaskResult", 1_000, "robot")
MISSED = _recorded("missed_deadlines", "MissedDeadline", 5_000, "robot", "team")
STATE = _recorded("state", "RobotState", 1, "robot")
STATUS = _recorded("status", "Status", 1, "robot")
INCIDENTS = _recorded("incidents", "Incident", 1_000, "robot", "team")
SHIFT = _recorded("shift", "Shift", 1, "site")
ATTACKS = _recorded("attacks", "Attack", 5_000, "site")
STATS = _recorded("stats", "CaptureStats", 1, "site")
TEAM = _recorded("team", "Team", 1, "team")
TEAM_STATE = _recorded("team_state", "TeamState", 1, "team")

TURN = Topic("patrol/_turn", "rte_patrol/msg/TeamTurn", 1, is_latched=False)
ORDERS = Topic("patrol/_orders", "rte_patrol/msg/TeamOrders", 1, is_latched=False)
HEARTBEAT = Topic("patrol/_heartbeat", "rte_patrol/msg/Heartbeat", 10, is_latched=False)
READINESS = Topic("patrol/_readiness", "rte_patrol/msg/Readiness", 10, is_latched=False)
DISPATCH = Topic("patrol/_dispatch", "rte_patrol/msg/Dispatch", 1, is_latched=False)
PICTURES = Topic("patrol/pictures", "sensor_msgs/msg/CompressedImage", 10)  # in no bag
PRESENCE = Topic("patrol/_presence", "rte_patrol/msg/Presence", 1)  # hidden, so not in any bag
MARKERS = Topic("patrol/markers", "visualization_msgs/msg/MarkerArray", 1)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 10, is_latched=False)

OF_STATE = (STATE, STATUS)  # as constants, and in words
OF_ROBOT = tuple(topic for topic, about in RECORDED.items() if "robot" in about)
BY_MESSAGE = {topic.type.rpartition("/")[2]: topic for topic in RECORDED}  # as events are named


def to_record(robots: Sequence[str]) -> list[Topic]:
    """Return the topics of a site's bag, given the namespaces of a team's robots, if any."""
    of_site = {"site", "team"} if robots else {"site"}
    of_robots = [topic.of(robot) for robot in robots or [""] for topic in OF_ROBOT]
    return of_robots + [topic for topic, about in RECORDED.items() if of_site.intersection(about)]
