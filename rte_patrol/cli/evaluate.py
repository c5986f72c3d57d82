"""Compute every metric of a policy, and find its weakest waypoint."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from rte_patrol.cli import options, output
from rte_patrol.markov import conditional_entropy, evaluate, truncated_entropy, truncation_horizon


def add_arguments(parser: ArgumentParser) -> None:
    options.add_policy(parser)
    options.add_attack(parser)
    parser.add_argument(
        "--eta", type=float, help="also give the paper's truncated and conditional entropy"
    )


def run(args: Namespace) -> None:
    policy = options.policy(args)
    duration = options.attack_duration(args, policy)
    result = evaluate(policy, attack_duration=duration, impatience=args.impatience)
    weakest = result.weakest
    assert weakest is not None
    content = asdict(result) | {"weakest": asdict(weakest), "tick": policy.tick}
    content |= {"attack_duration": duration, "impatience": args.impatience}
    if args.eta is not None:
        content["truncation_horizon"] = truncation_horizon(policy, args.eta)
        content["truncated_entropy"] = truncated_entropy(policy, args.eta)
        content["conditional_entropy"] = conditional_entropy(policy, args.eta)
    if args.json:
        output.print_json(content)
        return
    output.print_metrics(content)
    print(
        f"weakest waypoint     {weakest.name}: {weakest.capture:.2%} of attacks of {duration:g} s "
        f"are caught, after the best wait of {weakest.best_wait:g} s"
    )
