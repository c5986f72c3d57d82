"""Compute the best policy for a roadmap."""

import logging
import math
import shlex
from argparse import ArgumentParser, Namespace
from typing import Any

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.tables import Lines, assessment_fields, under
from rte_patrol.analysis.team_tables import own_metrics, team_fields, top_up_fields
from rte_patrol.analysis.zone_tables import zone_fields
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError, PolicyError, about, counted
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import chain_of
from rte_patrol.markov.metrics.assessment import reusing_planned_figures
from rte_patrol.markov.metrics.watched import watched_seconds
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.options import FRACTION, Option, warn_of_ignored
from rte_patrol.patrol.deadlines.move_filter import require_attainable
from rte_patrol.patrol.driver import REAL_SPREAD
from rte_patrol.planning import plan_for_guard
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.planner import planned_threat
from rte_patrol.planning.settings import PLAN_OPTIONS, ROBOTS, PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor, limits_counted_from
from rte_patrol.planning.team_planner import plan_site
from rte_patrol.roadmap import Roadmap
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import TeamAssessment, assess_team
from rte_patrol.teams.plan import Plan
from rte_patrol.teams.team_file import save_plan

log = logging.getLogger(__name__)

_GUARD = Option("guard", float, None, "plan the smallest team that reaches this guard", FRACTION)
_ROOM_FOR_A_LOOP = 1.13  # rounds, within which a robot whose trips vary is all but surely back


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_roadmap(parser)
    parser.add_argument(
        "-o", "--output", required=True, metavar="POLICY", help="the JSON file to write"
    )
    objective = PLAN_OPTIONS["objective"].optional()  # --guard has another default
    options = PLAN_OPTIONS | {"objective": objective}
    others = (option for option in options.values() if option not in arguments.TOP_UPS)
    arguments.add(parser, arguments.FORCE, *others, ROBOTS, _GUARD)
    arguments.add_top_ups(parser)


def run(args: Namespace) -> None:
    with limits_counted_from(args.began), reusing_planned_figures():
        _run(args, Supervisor(args.time_limit, None))


def _run(args: Namespace, clock: Supervisor) -> None:
    arguments.check_output(args.output, *arguments.roadmap_files(args), force=args.force)
    args.objective = args.objective or (PlanSettings.objective if args.guard is None else "guard")
    if args.guard is not None and (args.objective, args.robots) != ("guard", 1):
        raise PatrolError(
            "--guard chooses the number of robots, for the guard objective. Leave --robots and "
            "--objective out."
        )
    roadmap = arguments.roadmap(args)
    _warn_of_ignored(args)
    with about(args.roadmap):
        plan = _plan(roadmap, args)
        for policy in plan.robots:
            _check_limits(policy)
    save_plan(plan, args.output)
    found = _assessed(plan, clock)
    if args.json:
        output.print_json(_fields(plan, found, args.output) | zone_fields(plan, found.site))
        return
    is_chosen = not (args.attack_duration or args.shortest_attack or roadmap.attack_duration)
    steps = _next_steps(plan, found, args.output)
    output.print_weak_spots(plan, found, steps, is_chosen)
    print()
    output.print_labelled(output.metric_lines(own_metrics(plan)))
    policy = plan.robots[0]
    what = f"policy {plan.id}, {len(policy.states)} states"
    if isinstance(plan, Team):
        what = f"team {plan.id}, {counted(len(plan.robots), 'robot')}"
    print(f"wrote {args.output}: {what}")


def _assessed(plan: Plan, clock: Supervisor) -> TeamAssessment:
    """Leave out the guard if watched, if it was not planned for and would break the time limit."""
    threat, watched = planned_threat(plan.settings, plan.site.tick), True
    if threat and clock.time_limit < math.inf and plan.settings.get("sees") != "robot":
        structures = (chain_of(own).structure for own in plan.policies)
        span = whole_ticks(threat.attack_duration, plan.site.tick)
        watched = sum(watched_seconds(own, span) for own in structures) < clock.spare()
    if not watched:
        log.info("there is no time for the guard if watched; rte-patrol evaluate works it out")
    return assess_team(plan, threat, watched)


def _next_steps(plan: Plan, found: TeamAssessment, file: str) -> Lines:
    site, file, steps = found.site, shlex.quote(file), []
    sees = " --sees robot" if plan.settings.get("sees") == "robot" else ""
    if plan.settings.get("objective") != "guard":
        steps.append("to guard a real site, plan with --objective guard")
    else:
        if not sees and (site.guard_if_watched or 0) < 0.9 * (site.guard or 0):
            steps.append("if an intruder could see the robot, plan with --sees robot")
        if not site.counts_charging:
            loop = math.ceil(_ROOM_FOR_A_LOOP * site.round_time)
            is_uniform = not any(target.attack_duration for target in plan.targets.values())
            if is_uniform and loop <= (found.attack_duration or 0) and (site.guard or 0) < 0.9:
                steps.append(
                    f"if no attack is quicker than {loop} s, a fixed loop catches nearly all: "
                    f"plan with --shortest-attack {loop}"
                )
            steps.append("if the robot must charge, plan with --top-ups --dock-waypoint NAME")
    if site.guard is None:
        steps.append(
            f"to see what it catches: rte-patrol evaluate {file} --attack-duration SECONDS"
        )
    else:
        steps.append(
            f"to try it: rte-patrol simulate {file} --intruder informed --aim weakest{sees}"
        )
    if plan.site.guarded_floor:
        steps.append(f"to see where it is weak: rte-patrol plot {file}")
    steps.append(f"to patrol: ros2 launch rte_patrol robot.launch.py policy:={file}")
    return under("next", steps)


def _warn_of_ignored(args: Namespace) -> None:
    """A launch gives these to all of its nodes, so only the command can warn of them."""
    objective = BY_NAME[args.objective]
    if args.attack_duration is not None and not objective.needs_attack:
        log.warning(
            "the attack duration does not change a plan for %s; try --objective guard",
            args.objective,
        )
    if objective.solve and args.robots == 1:
        unused = [PLAN_OPTIONS["seed"], PLAN_OPTIONS["time_limit"]]
        warn_of_ignored(unused, vars(args), f"{args.objective} is solved without a search")


def _plan(roadmap: Roadmap, args: Namespace) -> Plan:
    settings = PlanSettings(**arguments.values(args, PLAN_OPTIONS))
    if args.guard is not None:
        return plan_for_guard(roadmap, args.guard, **vars(settings))
    if args.robots == 1 and any(waypoint.max_absence for waypoint in roadmap.waypoints):
        # Before a long search. A random walk has all the ways that the plan may have.
        walk = random_walk(roadmap.with_spread(settings.spread_on(roadmap)))
        require_attainable(walk, 0.0, least_spread=0.0)
    return plan_site(roadmap, None if args.robots == 1 else args.robots, settings)


def _check_limits(policy: Policy) -> None:
    """Refuse limits on absence that the policy's own trips cannot meet."""
    require_attainable(policy, 0.0, least_spread=0.0)
    try:
        require_attainable(policy, 0.0, REAL_SPREAD)
    except PolicyError as error:
        log.warning("a real robot, whose trips vary, will refuse this policy: %s", error)


def _fields(plan: Plan, found: TeamAssessment, file: str) -> dict[str, Any]:
    if isinstance(plan, Team):
        return {"team": file} | team_fields(plan, found)
    (policy,) = plan.robots
    return {
        "policy": file,
        "policy_id": policy.id,
        "states": len(policy.states),
        "tick": policy.tick,
        **policy.metrics,
        **assessment_fields(found.site),
        **top_up_fields(policy),
        **{key: policy.settings.get(key) for key in ("shortest_attack", "attack_duration")},
    }
