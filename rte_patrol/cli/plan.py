"""Compute the best policy for a roadmap."""

from argparse import ArgumentParser, Namespace

from rte_patrol.cli import options, output
from rte_patrol.errors import about
from rte_patrol.markov import save_policy
from rte_patrol.planning import OBJECTIVES, plan
from rte_patrol.planning.moves import MEMORIES
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.settings import DEFAULT_ETA, METHODS


def add_arguments(parser: ArgumentParser) -> None:
    options.add_roadmap(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="POLICY", help="the JSON file to write")
    options.add_force(parser)
    add("--objective", choices=OBJECTIVES, default=OBJECTIVES[0], help="(default: %(default)s)")
    add("--memory", choices=MEMORIES, default="none", help="heading remembers where it came from")
    add("--attack-duration", type=float, metavar="SECONDS", help="for capture and stackelberg")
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
            "the attack duration does not change a plan for %s; try --objective capture",
            args.objective,
        )
    with about(args.roadmap):
        policy = plan(
            roadmap,
            objective=args.objective,
            memory=args.memory,
            attack_duration=args.attack_duration,
            seed=args.seed,
            time_limit=args.time_limit,
            epsilon=args.epsilon,
            method=args.method,
            eta=args.eta,
        )
    save_policy(policy, args.output)
    if args.json:
        about_it = {"policy": args.output, "policy_id": policy.id, "states": len(policy.states)}
        output.print_json(about_it | {"tick": policy.tick} | dict(policy.metrics))
    else:
        output.print_metrics(policy.metrics)
        print(f"wrote {args.output}: policy {policy.id}, {len(policy.states)} states")
