"""A team's figures, for people and for programs."""

from typing import Any

from rte_patrol.analysis.tables import Table, assessment_fields, duration, percent
from rte_patrol.markov.metrics.assessment import Assessment
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.markov.metrics.evaluation import paper_metrics
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.evaluation import METRICS, site_metric
from rte_patrol.teams.team import Team, territory


def own_metric(team: Team) -> dict[str, float]:
    """Return what the team was planned for, over the whole site."""
    objective = BY_NAME.get(str(team.settings.get("objective")))
    key = objective.metric if objective else ""
    if key not in METRICS:
        scores = [policy.metrics[key] for policy in team.robots if key in policy.metrics]
        return {key: min(scores)} if scores else {}
    duration = team.settings.get("attack_duration")
    scores = [
        policy.metrics[key]
        if key in policy.metrics
        else getattr(paper_metrics(policy, duration, DEFAULT_IMPATIENCE), key)
        for policy in team.robots
    ]
    return {} if None in scores else {key: site_metric(team, key, scores)}


def team_fields(team: Team, attack_duration: float | None) -> dict[str, Any]:
    site, parts = assess_team(team, attack_duration)
    fewer = assess_team(team, attack_duration, team.one_fewer)[0] if team.one_fewer else None
    return {
        "team_id": team.id,
        "tick": team.roadmap.tick,
        "attack_duration": attack_duration,
        **own_metric(team),
        **assessment_fields(site),
        "robots": [
            {"policy_id": policy.id, "territory": territory(policy), **policy.metrics}
            | assessment_fields(part)
            for policy, part in zip(team.robots, parts, strict=True)
        ],
        "one_fewer": fewer and assessment_fields(fewer),
        "shared": [
            {"waypoints": list(place), "robots": [robot + 1 for robot in robots]}
            for place, robots in team.shared().items()
        ],
    }


def shared_lines(team: Team) -> list[str]:
    """Name each place where robots meet."""
    return [
        f"{' – '.join(place)}: robots {', '.join(str(robot + 1) for robot in robots)}"
        for place, robots in team.shared().items()
    ]


def territory_table(team: Team, parts: list[Assessment]) -> Table:
    return ["robot", "waypoints", "round", "guard", "long absence", "weakest"], [
        [
            str(number),
            f"{len(territory(policy)):,}",
            duration(part.round_time),
            percent(part.guard),
            duration(part.long_absence),
            part.weakest_waypoint,
        ]
        for number, (policy, part) in enumerate(zip(team.robots, parts, strict=True), 1)
    ]
