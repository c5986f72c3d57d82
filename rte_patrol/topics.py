"""The patrol's topics, for nodes, launch files and bags alike."""

from typing import NamedTuple


class Topic(NamedTuple):
    """A topic's relative name, its message type and its depth."""

    name: str
    type: str
    depth: int  # messages that are queued, and that a latched topic sends a late subscriber

    def of(self, robot: str) -> "Topic":
        """Return a robot's topic, as its team's planner names it. A lone robot has no name."""
        return self._replace(name=f"{robot}/{self.name}") if robot else self


POLICY = Topic("patrol/policy", "rte_patrol/msg/PatrolPolicy", 1)
VISITS = Topic("patrol/visits", "rte_patrol/msg/Visit", 20_000)
FAILURES = Topic("patrol/failures", "rte_patrol/msg/NavigationFailure", 1_000)
TASKS = Topic("patrol/tasks", "rte_patrol/msg/TaskResult", 1_000)
MISSED = Topic("patrol/missed_deadlines", "rte_patrol/msg/MissedDeadline", 5_000)
STATE = Topic("patrol/state", "rte_patrol/msg/RobotState", 1)
STATUS = Topic("patrol/status", "rte_patrol/msg/Status", 1)
ATTACKS = Topic("patrol/attacks", "rte_patrol/msg/Attack", 5_000)
STATS = Topic("patrol/stats", "rte_patrol/msg/CaptureStats", 1)
TEAM = Topic("patrol/team", "rte_patrol/msg/Team", 1)
TEAM_STATE = Topic("patrol/team_state", "rte_patrol/msg/TeamState", 1)
TURN = Topic("patrol/_turn", "rte_patrol/msg/TeamTurn", 1)
ORDERS = Topic("patrol/_orders", "rte_patrol/msg/TeamOrders", 1)
HEARTBEAT = Topic("patrol/_heartbeat", "rte_patrol/msg/Heartbeat", 10)
PRESENCE = Topic("patrol/_presence", "rte_patrol/msg/Presence", 1)  # hidden, so not in any bag
MARKERS = Topic("patrol/markers", "visualization_msgs/msg/MarkerArray", 1)
DIAGNOSTICS = Topic("/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", 10)

OF_STATE = (STATE, STATUS)  # as constants, and in words
OF_ROBOT = (POLICY, VISITS, FAILURES, TASKS, MISSED, *OF_STATE)  # in a team, in its namespace
OF_TEAM = (TEAM, TEAM_STATE, MISSED, ATTACKS, STATS)  # in the namespace of its planner
RECORDED = (*OF_ROBOT, ATTACKS, STATS, TEAM, TEAM_STATE)
