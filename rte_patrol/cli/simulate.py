"""Play attacks against a policy, as the nodes would, and count the captures."""

from argparse import ArgumentParser, Namespace

from rte_patrol.analysis import simulate
from rte_patrol.analysis.tables import capture_table
from rte_patrol.cli import options, output
from rte_patrol.errors import listing
from rte_patrol.intruder.attacker import AIMS, KNOWLEDGE
from rte_patrol.intruder.statistics import tally_fields


def add_arguments(parser: ArgumentParser) -> None:
    options.add_policy(parser)
    options.add_attack(parser)
    options.add_spread(parser)
    add = parser.add_argument
    add(
        "--attacks",
        type=int,
        metavar="N",
        help="(default: 10000; with --aim weakest, no more than fit in 4 million visits)",
    )
    add(
        "--aim",
        choices=AIMS,
        default="priority",
        help="priority (the default) picks waypoints at random by priority; weakest picks the "
        "waypoint and the moment that suit it best, whatever the impatience",
    )
    add(
        "--intruder",
        choices=KNOWLEDGE,
        default="learning",
        help="learning (the default) sees only visits; informed knows the policy",
    )
    add("--seed", type=int, help="makes the run repeatable, and the same as the nodes'")
    add("--bag", metavar="DIR", help="write the run as a new rosbag2 folder")


def run(args: Namespace) -> None:
    policy = options.policy(args)
    duration = options.attack_duration(args, policy)
    result = simulate(
        policy,
        attack_duration=duration,
        impatience=args.impatience,
        attacks=args.attacks,
        intruder=args.intruder,
        seed=args.seed,
        bag=args.bag,
        aim=args.aim,
        spread=args.spread,
    )
    predicted = {risk.name: risk.capture for risk in result.risks}
    target = max(result.risks, key=lambda risk: risk.priority) if args.aim == "weakest" else None
    spared = [name for name, tally in result.waypoints.items() if not tally.attacks]
    if spared and not target:
        options.log.warning("never attacked, so not in the observed rate: %s", listing(spared))
    if args.json:
        waypoints = [
            {"name": name} | tally_fields(tally, predicted[name])
            for name, tally in result.waypoints.items()
        ]
        extent = {"visits": result.visits, "patrol_time": result.patrol_time, "aim": args.aim}
        content = tally_fields(result.total, result.predicted) | extent
        output.print_json(content | {"attack_duration": duration, "waypoints": waypoints})
        return
    output.print_table(*capture_table(result.waypoints, predicted))
    if target:
        output.print_line(
            f"\nlowest risk: {target.name}, after {target.best_wait:g} s without a visit"
        )
    print(f"\nobserved: {result.total}; predicted {result.predicted:.1%}")
