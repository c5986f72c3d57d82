"""The team file: JSON, described in docs/policy-format.md."""

from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PolicyError, about
from rte_patrol.files import StrPath, name_of, read_text, write_text
from rte_patrol.markov import Policy, save_policy
from rte_patrol.markov.json_objects import JsonObject, laid_out
from rte_patrol.markov.policy_file import parse, policy_content, policy_in, waypoint_in
from rte_patrol.markov.site_geometry import path_in, sight_content, sight_in
from rte_patrol.roadmap import Edge, Roadmap, Waypoint
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import Team

_FORMAT_VERSION = 2  # the first with teams
_WITH_SITES_JUNCTIONS = 3
_WITH_STAND_INS = 4  # which is also the first in which a site has an attack duration
_MOST_REPEATED = 50_000  # waypoints, in all of the policies together


def save_team(team: Team, path: StrPath) -> None:
    """Write a team file, whole or not at all."""
    write_text(path, team_text(team))


def save_plan(plan: Plan, path: StrPath) -> None:
    """Write a team file, or for a lone robot a policy file."""
    if isinstance(plan, Team):
        save_team(plan, path)
    else:
        save_policy(plan.robots[0], path)


def team_text(team: Team) -> str:
    """Return a team's file, in the oldest version that can hold it."""
    roadmap = team.roadmap
    keys = ("name", "frame_id", "tick", "wait", "spread", "attack_duration")
    site = {key: getattr(roadmap, key) for key in keys}
    site["waypoints"] = [waypoint.given for waypoint in roadmap.waypoints]
    site["edges"] = [
        _given({"from": e.source, "to": e.target, "time": e.time, "spread": e.spread})
        | ({"path": e.path} if e.path else {})
        for e in roadmap.edges
    ]
    junctions = set(map(as_junction, roadmap.waypoints)) if _is_too_repetitive(team) else set()
    robots, fewer, stand_ins = (
        [policy_content(policy, junctions, with_floor=False) for policy in policies]
        for policies in (team.robots, team.one_fewer, team.stand_ins)
    )
    least = _WITH_SITES_JUNCTIONS if junctions else _FORMAT_VERSION
    least = _WITH_STAND_INS if stand_ins or roadmap.attack_duration else least
    content = {
        "format_version": max(least, *(own["format_version"] for own in robots + fewer)),
        **({"junctions_from_site": True} if junctions else {}),
        "settings": dict(team.settings),
        "site": _given(site) | sight_content(roadmap),
        "robots": robots,
        "one_fewer": fewer,
        **({"stand_ins": stand_ins} if stand_ins else {}),
    }
    return laid_out(content) + "\n"


def _is_too_repetitive(team: Team) -> bool:
    """Say whether its policies each have all of the site's waypoints, and those are too many."""
    policies, names = team.policies, [w.name for w in team.roadmap.waypoints]
    return len(policies) * len(names) > _MOST_REPEATED and all(
        [waypoint.name for waypoint in policy.waypoints] == names for policy in policies
    )


def load_team(path: StrPath) -> Team:
    """Read a team file."""
    found = load_plan(path)
    if not isinstance(found, Team):
        raise PolicyError(f"{path}: this is one robot's policy. Plan a team with --robots.")
    return found


def load_plan(path: StrPath) -> Plan:
    """Read a team file, or a policy file."""
    with about(path, PolicyError):
        return plan_in(read_text(path, limits.POLICY_BYTES), name_of(path))


def plan_in(text: str, name: str = "") -> Plan:
    """Read the text of a team or a policy file. ``name`` is for a site that has none."""
    top = parse(text)
    if "robots" not in top.content or "states" in top.content:
        return as_plan(policy_in(top, name))
    with about("site"):
        roadmap = _site(JsonObject(top.get("site", dict), ""))
    is_short = top.get("junctions_from_site", bool, False)
    junctions = [as_junction(waypoint) for waypoint in roadmap.waypoints if is_short]
    robots, fewer, stand_ins = (
        _policies(top, key, roadmap, junctions) for key in ("robots", "one_fewer", "stand_ins")
    )
    return Team(roadmap, robots, fewer, top.get("settings", dict, {}), stand_ins)


def _site(site: JsonObject) -> Roadmap:
    return Roadmap(
        [waypoint_in(entry) for entry in site.entries("waypoints", limits.WAYPOINTS)],
        [
            Edge(
                entry.get("from", str),
                entry.get("to", str),
                entry.number("time"),
                entry.spread(),
                path_in(entry),
            )
            for entry in site.entries("edges", limits.EDGES)
        ],
        tick=site.number("tick"),
        wait=site.number("wait"),
        name=site.get("name", str, ""),
        frame_id=site.get("frame_id", str, "map"),
        spread=site.spread(),
        attack_duration=site.number("attack_duration")
        if "attack_duration" in site.content
        else None,
        **sight_in(site),
    )


def _policies(
    top: JsonObject, key: str, site: Roadmap, junctions: list[Waypoint]
) -> tuple[Policy, ...]:
    policies = []
    for entry in top.entries(key, limits.ROBOTS) if top.content.get(key) is not None else ():
        with about(entry.label.rstrip(".")):
            own = JsonObject(entry.content, "")
            policies.append(policy_in(own, site.name, junctions, site.guarded_floor))
    return tuple(policies)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if value is not None}
