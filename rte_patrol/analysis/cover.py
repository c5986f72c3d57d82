"""How a team's robots stood in for each other, for programs and for people."""

from collections.abc import Mapping
from typing import Any

from rte_patrol.analysis.tables import Table, duration, percent
from rte_patrol.visits.coverage import RobotCoverage


def cover_fields(robot: str, post: RobotCoverage) -> dict[str, Any]:
    keys = ("visits", "times_away", "time_away", "time_uncovered")
    return {"robot_id": robot} | {key: getattr(post, key) for key in keys}


def cover_table(posts: Mapping[str, RobotCoverage]) -> Table:
    return ["robot", "visits", "times away", "time away", "covered", "not covered"], [
        [
            robot,
            f"{post.visits:,}",
            f"{post.times_away:,}",
            duration(post.time_away),
            percent(1 - post.time_uncovered / post.time_away if post.time_away else None),
            duration(post.time_uncovered),
        ]
        for robot, post in posts.items()
    ]
