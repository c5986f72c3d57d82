"""Compute every metric of a policy, and find its weakest waypoint."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from rte_patrol.cli import options, output
from rte_patrol.markov import conditional_entropy, truncated_entropy, truncation_horizon
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.evaluation import paper_metrics, with_assessment
from rte_patrol.markov.spreads import odd_spreads, usual_spread


def add_arguments(parser: ArgumentParser) -> None:
    options.add_policy(parser)
    options.add_attack(parser)
    options.add_spread(parser)
    parser.add_argument(
        "--eta", type=float, help="also give the paper's truncated and conditional entropy"
    )


def run(args: Namespace) -> None:
    policy = options.policy(args).with_spread(args.spread)
    duration = options.attack_duration(args, policy)
    result = paper_metrics(policy, duration, args.impatience)
    assessment = assess(policy, duration)
    result = with_assessment(result, assessment)
    spread = usual_spread(policy)
    weakest = result.weakest
    assert weakest is not None
    content = asdict(result) | {"weakest": asdict(weakest), "tick": policy.tick}
    content |= {"attack_duration": duration, "impatience": args.impatience, "spread": spread}
    if args.eta is not None:
        content["truncation_horizon"] = truncation_horizon(policy, args.eta)
        content["truncated_entropy"] = truncated_entropy(policy, args.eta)
        content["conditional_entropy"] = conditional_entropy(policy, args.eta)
    if args.json:
        output.print_json(content)
        return
    output.print_metrics(content)
    output.print_line(
        f"lowest capture       {weakest.name}: {weakest.capture:.2%} of attacks of {duration:g} s "
        f"are caught, after the best wait of {weakest.best_wait:g} s"
    )
    print()
    output.print_assessment(assessment, duration)
    if odd_spreads(policy, spread):
        spreads = [
            move.spread for move in policy.transitions if move.spread or not policy.is_wait(move)
        ]
        print(f"spread               {min(spreads):g} to {max(spreads):g}, by trip")
    elif spread or args.spread is not None:
        print(f"spread               {spread:g}")
    else:
        print("spread               0: trips are taken for exact; for a robot, try --spread 0.15")
