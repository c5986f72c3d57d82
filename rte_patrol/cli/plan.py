"""Compute the best policy for a roadmap."""

from argparse import ArgumentParser, Namespace
from dataclasses import fields

from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.analysis.tables import assessment_fields
from rte_patrol.analysis.team_tables import team_fields
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError, PolicyError, about
from rte_patrol.markov import Policy, save_policy
from rte_patrol.patrol.deadlines.move_filter import require_attainable
from rte_patrol.patrol.driver import REAL_SPREAD
from rte_patrol.planning import OBJECTIVES, plan, plan_for_guard, plan_team
from rte_patrol.planning.moves.move_set import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.planner import assess_as_planned
from rte_patrol.planning.settings import DEFAULT_ETA, DEFAULT_SPREAD, METHODS, Settings
from rte_patrol.roadmap import Roadmap
from rte_patrol.teams import Team, save_team


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_roadmap(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="POLICY", help="the JSON file to write")
    arguments.add_force(parser)
    add("--objective", choices=OBJECTIVES, help=f"(default: {OBJECTIVES[0]})")
    add(
        "--memory",
        choices=MEMORIES,
        help="heading remembers where it came from (default: heading for guard, else none)",
    )
    add(
        "--attack-duration",
        type=float,
        metavar="SECONDS",
        help="how long an attack takes, for guard, capture and stackelberg",
    )
    arguments.add_shortest_attack(parser)
    arguments.add_spread(parser, "the roadmap's, or else 0.15 for guard and 0 for the rest")
    arguments.add_robots(parser, "divide the site among so many, and write a team's file")
    add(
        "--guard",
        type=float,
        metavar="FRACTION",
        help="plan the smallest team that reaches this guard against the attack duration",
    )
    add("--seed", type=int, default=0, help="of the search (default: 0)")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop searching then, as on Ctrl-C, and keep the best so far",
    )
    arguments.add_epsilon(parser)
    add("--method", choices=METHODS, default="fast", help="paper is the slow reference algorithm")
    add(
        "--eta",
        type=float,
        default=DEFAULT_ETA,
        help="the truncation of --method paper (default: %(default)s)",
    )


def run(args: Namespace) -> None:
    arguments.check_output(args.output, *arguments.roadmap_files(args), force=args.force)
    args.objective = args.objective or ("guard" if args.guard is not None else OBJECTIVES[0])
    if args.guard is not None and (args.objective, args.robots) != ("guard", 1):
        raise PatrolError(
            "--guard chooses the number of robots, for the guard objective. Leave --robots and "
            "--objective out."
        )
    roadmap = arguments.roadmap(args)
    if args.attack_duration is not None and not BY_NAME[args.objective].needs_attack:
        arguments.log.warning(
            "the attack duration does not change a plan for %s; try --objective guard",
            args.objective,
        )
    with about(args.roadmap):
        found = _plan(roadmap, args)
        for policy in found.robots if isinstance(found, Team) else [found]:
            _check_limits(policy)
    if isinstance(found, Team):
        save_team(found, args.output)
        _print_team(found, args)
    else:
        save_policy(found, args.output)
        _print_policy(found, args)


def _plan(roadmap: Roadmap, args: Namespace) -> Policy | Team:
    settings = {field.name: getattr(args, field.name) for field in fields(Settings)}
    if args.guard is not None:
        return plan_for_guard(roadmap, args.guard, **settings)
    if args.robots != 1:
        return plan_team(roadmap, args.robots, **settings)
    if any(waypoint.max_absence for waypoint in roadmap.waypoints):  # before a long search
        require_attainable(_any_policy(roadmap, args), 0.0, least_spread=0.0)
    return plan(roadmap, **settings)


def _print_team(team: Team, args: Namespace) -> None:
    duration = team.settings.get("attack_duration")
    if args.json:
        output.print_json({"team": args.output} | team_fields(team, duration))
    else:
        output.print_team(team, duration)
        robots = f"{len(team.robots)} robot{'s' * (len(team.robots) > 1)}"
        print(f"wrote {args.output}: team {team.id}, {robots}")


def _print_policy(policy: Policy, args: Namespace) -> None:
    assessment, duration = assess_as_planned(policy), policy.settings.get("attack_duration")
    if args.json:
        about_it = {"policy": args.output, "policy_id": policy.id, "states": len(policy.states)}
        attacks = {key: policy.settings.get(key) for key in ("shortest_attack", "attack_duration")}
        output.print_json(
            about_it
            | {"tick": policy.tick}
            | dict(policy.metrics)
            | assessment_fields(assessment)
            | attacks
        )
    else:
        output.print_metrics(policy.metrics)
        output.print_assessment(assessment, duration)
        print(f"wrote {args.output}: policy {policy.id}, {len(policy.states)} states")


def _any_policy(roadmap: Roadmap, args: Namespace) -> Policy:
    """Return one with all the ways, and the spreads, that the plan may have."""
    if args.objective == "guard" and roadmap.spread is None:
        roadmap = roadmap.with_spread(DEFAULT_SPREAD)
    return random_walk(roadmap.with_spread(args.spread))


def _check_limits(policy: Policy) -> None:
    """Refuse limits on absence that the policy's own trips cannot meet."""
    require_attainable(policy, 0.0, least_spread=0.0)
    try:
        require_attainable(policy, 0.0, REAL_SPREAD)
    except PolicyError as error:
        arguments.log.warning("a real robot, whose trips vary, will refuse this policy: %s", error)
