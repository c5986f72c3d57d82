"""Play attacks against a policy, as the nodes would, and count the captures."""

from argparse import ArgumentParser, Namespace

from rte_patrol.analysis import simulate
from rte_patrol.analysis.tables import capture_table
from rte_patrol.cli import options, output
from rte_patrol.errors import listing
from rte_patrol.intruder.attacker import KNOWLEDGE
from rte_patrol.intruder.statistics import tally_fields


def add_arguments(parser: ArgumentParser) -> None:
    options.add_policy(parser)
    options.add_attack(parser)
    add = parser.add_argument
    add("--attacks", type=int, default=10_000, metavar="N", help="(default: %(default)s)")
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
    )
    predicted = {risk.name: risk.capture for risk in result.risks}
    if spared := [name for name, tally in result.waypoints.items() if not tally.attacks]:
        options.log.warning("never attacked, so not in the observed rate: %s", listing(spared))
    if args.json:
        waypoints = [
            {"name": name} | tally_fields(tally, predicted[name])
            for name, tally in result.waypoints.items()
        ]
        extent = {"visits": result.visits, "patrol_time": result.patrol_time}
        content = tally_fields(result.total, result.predicted) | extent
        output.print_json(content | {"attack_duration": duration, "waypoints": waypoints})
        return
    output.print_table(*capture_table(result.waypoints, predicted))
    print(f"\nobserved: {result.total}; predicted {result.predicted:.1%}")
