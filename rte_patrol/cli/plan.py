"""Compute the best policy for a roadmap."""

from argparse import ArgumentParser, Namespace

from rte_patrol.analysis.baselines import random_walk
from rte_patrol.analysis.tables import assessment_fields
from rte_patrol.cli import options, output
from rte_patrol.errors import PolicyError, about
from rte_patrol.markov import Policy, save_policy
from rte_patrol.patrol.deadlines import Deadlines
from rte_patrol.patrol.ways import Ways
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.moves import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.planner import assess_as_planned
from rte_patrol.planning.settings import DEFAULT_ETA, DEFAULT_SPREAD, METHODS
from rte_patrol.roadmap import Roadmap


def add_arguments(parser: ArgumentParser) -> None:
    options.add_roadmap(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="POLICY", help="the JSON file to write")
    options.add_force(parser)
    add("--objective", choices=OBJECTIVES, default=OBJECTIVES[0], help="(default: %(default)s)")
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
    options.add_shortest_attack(parser)
    options.add_spread(parser, "the roadmap's, or else 0.15 for guard and 0 for the rest")
    add("--seed", type=int, default=0, help="of the search (default: 0)")
    add(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="stop searching then, as on Ctrl-C, and keep the best so far",
    )
    options.add_epsilon(parser)
    add("--method", choices=METHODS, default="fast", help="paper is the slow reference algorithm")
    add(
        "--eta",
        type=float,
        default=DEFAULT_ETA,
        help="the truncation of --method paper (default: %(default)s)",
    )


def run(args: Namespace) -> None:
    options.check_output(args.output, *options.roadmap_files(args), force=args.force)
    roadmap = options.roadmap(args)
    if args.attack_duration is not None and not BY_NAME[args.objective].needs_attack:
        options.log.warning(
            "the attack duration does not change a plan for %s; try --objective guard",
            args.objective,
        )
    with about(args.roadmap):
        if any(waypoint.max_absence for waypoint in roadmap.waypoints):  # before a long search
            Deadlines.of(Ways(_any_policy(roadmap, args)), 0.0, simulated=True)
        policy = plan(
            roadmap,
            objective=args.objective,
            memory=args.memory,
            attack_duration=args.attack_duration,
            shortest_attack=args.shortest_attack,
            spread=args.spread,
            seed=args.seed,
            time_limit=args.time_limit,
            epsilon=args.epsilon,
            method=args.method,
            eta=args.eta,
        )
        _check_limits(policy)
    save_policy(policy, args.output)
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
    ways = Ways(policy)
    Deadlines.of(ways, 0.0, simulated=True)
    try:
        Deadlines.of(ways, 0.0, simulated=False)
    except PolicyError as error:
        options.log.warning("a real robot, whose trips vary, will refuse this policy: %s", error)
