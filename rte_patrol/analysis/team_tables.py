"""A team's figures, for people and for programs."""

from collections.abc import Mapping
from dataclasses import asdict
from statistics import median
from typing import Any

from rte_patrol.analysis.tables import Table, assessment_fields, duration, percent, weakest_cell
from rte_patrol.markov import Policy
from rte_patrol.markov.metrics.assessment import Assessment
from rte_patrol.markov.metrics.evaluation import paper_metrics
from rte_patrol.markov.threat import threat_of
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.teams.assessment import TeamAssessment
from rte_patrol.teams.evaluation import METRICS, site_metric
from rte_patrol.teams.plan import LonePlan, Plan
from rte_patrol.teams.team import Team, territory
from rte_patrol.visits.coverage import RobotCoverage


def own_metrics(plan: Plan) -> Mapping[str, float]:
    """Return what a policy scored when it was planned, or a team's objective over the site."""
    if isinstance(plan, LonePlan):
        return plan.robots[0].metrics
    objective = BY_NAME.get(str(plan.settings.get("objective")))
    key = objective.metric if objective else ""
    if key not in METRICS:
        scores = [policy.metrics[key] for policy in plan.robots if key in policy.metrics]
        return {key: min(scores)} if scores else {}
    threat = threat_of(plan.settings.get("attack_duration"))
    scores = [
        policy.metrics[key]
        if key in policy.metrics
        else getattr(paper_metrics(policy, threat), key)
        for policy in plan.robots
    ]
    return {} if None in scores else {key: site_metric(plan, key, scores)}


def team_fields(team: Team, found: TeamAssessment) -> dict[str, Any]:
    """Return a team's figures as ``plan --json`` and ``evaluate --json`` print them."""
    return {
        "team_id": team.id,
        "tick": team.roadmap.tick,
        "attack_duration": team.settings.get("attack_duration"),
        **own_metrics(team),
        **({"shortest_watched_attack": least} if (least := shortest_watched_attack(team)) else {}),
        **assessment_fields(found.site),
        "robots": [
            {"policy_id": policy.id, "territory": territory(policy), **policy.metrics}
            | assessment_fields(part)
            | top_up_fields(policy)
            for policy, part in zip(team.robots, found.territories, strict=True)
        ],
        "one_fewer": found.one_fewer and assessment_fields(found.one_fewer),
        "shared": [
            {"waypoints": list(meeting.waypoints), "robots": [n + 1 for n in meeting.robots]}
            | ({"lift": meeting.lift} if meeting.lift else {})
            | ({"crossing": list(meeting.crossing)} if meeting.crossing else {})
            for meeting in team.meetings
        ],
    }


def top_up_fields(policy: Policy) -> dict[str, Any]:
    if (top_ups := policy.top_ups) is None:
        return {}
    derived = {key: getattr(top_ups, key) for key in ("dockings_a_day", "share_on_charge")}
    return {"top_ups": asdict(top_ups) | derived}


def top_up_lines(plan: Plan) -> list[tuple[str, str]]:
    """Return each robot's top-ups for people, with a label."""
    return [
        (
            "top-ups" if isinstance(plan, LonePlan) else f"top-ups of robot {number}",
            f"{own.stay:g} s at {own.dock_waypoint}: {own.dockings_a_day:,.0f} dockings a day, "
            f"{own.share_on_charge:.0%} of the time on charge",
        )
        for number, policy in enumerate(plan.robots, 1)
        if (own := policy.top_ups)
    ]


def dock_lines(plan: Plan) -> list[tuple[str, str]]:
    """Say what the planner's own choice of a dock has gained, if it made one."""
    guards = plan.robots[0].metrics.get("dock_guards")
    if not isinstance(guards, dict) or len(guards) < 2:
        return []
    best, *others = sorted(guards, key=guards.__getitem__, reverse=True)
    usual = median(guards[name] for name in others)
    text = (
        f"{best}, the best of {len(guards)} tried: a first plan has a guard of {guards[best]:.0%} "
        f"there, {usual:.0%} at a typical other, and {guards[others[-1]]:.0%} at {others[-1]}"
    )
    return [("dock", text)]


def shortest_watched_attack(plan: Plan) -> float | None:
    """Return the shortest attack that can be defended against a watcher, if it is planned for."""
    found = (policy.metrics.get("shortest_watched_attack") for policy in plan.robots)
    return max((seconds for seconds in found if isinstance(seconds, int | float)), default=None)


def shared_lines(team: Team) -> list[str]:
    """Name each place where robots meet."""
    return [
        f"{meeting}: robots {', '.join(str(robot + 1) for robot in meeting.robots)}"
        for meeting in team.meetings
    ]


def territory_table(team: Team, parts: list[Assessment]) -> Table:
    """Return a row for each robot, with the weak spots of its territory."""
    return [
        "robot",
        "waypoints",
        "round",
        "guard",
        "guard if watched",
        "long absence",
        "weakest waypoint",
    ], [
        [
            str(number),
            f"{len(territory(policy)):,}",
            duration(part.round_time),
            percent(part.guard),
            percent(part.guard_if_watched),
            duration(part.long_absence),
            weakest_cell(part),
        ]
        for number, (policy, part) in enumerate(zip(team.robots, parts, strict=True), 1)
    ]


def coverage_fields(robot: str, coverage: RobotCoverage) -> dict[str, Any]:
    keys = ("visits", "times_away", "time_away", "time_uncovered")
    return {"robot_id": robot} | {key: getattr(coverage, key) for key in keys}


def coverage_table(by_robot: Mapping[str, RobotCoverage]) -> Table:
    """Return a row for each robot: how long it was away, and whether others stood in."""
    return ["robot", "visits", "times away", "time away", "covered", "not covered"], [
        [
            robot,
            f"{coverage.visits:,}",
            f"{coverage.times_away:,}",
            duration(coverage.time_away),
            percent(
                1 - coverage.time_uncovered / coverage.time_away if coverage.time_away else None
            ),
            duration(coverage.time_uncovered),
        ]
        for robot, coverage in by_robot.items()
    ]
