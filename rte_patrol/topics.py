"""The patrol's topics, for nodes, launch files and bags alike. All are reliable and latched."""

from typing import NamedTuple


class Topic(NamedTuple):
    name: str  # relative
    type: str
    depth: int  # messages that a late subscriber is sent


POLICY = Topic("patrol/policy", "rte_patrol/msg/PatrolPolicy", 1)
VISITS = Topic("patrol/visits", "rte_patrol/msg/Visit", 20_000)
FAILURES = Topic("patrol/failures", "rte_patrol/msg/NavigationFailure", 1_000)
ATTACKS = Topic("patrol/attacks", "rte_patrol/msg/Attack", 5_000)
STATS = Topic("patrol/stats", "rte_patrol/msg/CaptureStats", 1)
MARKERS = Topic("patrol/markers", "visualization_msgs/msg/MarkerArray", 1)

RECORDED = (POLICY, VISITS, FAILURES, ATTACKS, STATS)
