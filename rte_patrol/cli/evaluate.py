"""Compute every metric of a policy or a team, and find its weakest waypoint."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import asdict
from statistics import mode
from typing import Any

from rte_patrol.analysis.team_tables import shared_lines, team_fields
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError
from rte_patrol.markov import (
    Evaluation,
    Policy,
    conditional_entropy,
    truncated_entropy,
    truncation_horizon,
)
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.evaluation import paper_metrics, with_assessment
from rte_patrol.markov.spreads import usual_spread, warn_if_rounded_away
from rte_patrol.teams import Team
from rte_patrol.teams.evaluation import METRICS, evaluate_team


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser, "a policy's or a team's file")
    arguments.add_attack(parser)
    arguments.add_spread(parser)
    parser.add_argument(
        "--eta", type=float, help="also give the paper's truncated and conditional entropy"
    )


def run(args: Namespace) -> None:
    found = arguments.policy_or_team(args).with_spread(args.spread)
    duration = arguments.attack_duration(args, found)
    if isinstance(found, Team):
        _team(found, duration, args)
    else:
        _policy(found, duration, args)


def _policy(policy: Policy, duration: float, args: Namespace) -> None:
    result = paper_metrics(policy, duration, args.impatience)
    assessment = assess(policy, duration)
    result = with_assessment(result, assessment)
    content = _content(result, policy.tick, duration, args.impatience, usual_spread(policy))
    if args.eta is not None:
        content["truncation_horizon"] = truncation_horizon(policy, args.eta)
        content["truncated_entropy"] = truncated_entropy(policy, args.eta)
        content["conditional_entropy"] = conditional_entropy(policy, args.eta)
    if args.json:
        output.print_json(content)
        return
    output.print_metrics(content)
    _print_lowest(result, duration)
    print()
    output.print_assessment(assessment, duration)
    _print_spread([policy], args)


def _team(team: Team, duration: float, args: Namespace) -> None:
    if args.eta is not None:
        raise PatrolError(
            f"{args.policy}: this is a team, and the paper's truncations are for one robot. "
            "Leave --eta out."
        )
    site, robots = evaluate_team(team, duration, args.impatience)
    if args.json:
        content = team_fields(team, duration)
        content.pop("mean_log_guard", None)  # as planned, and not for this attack or spread
        content["robots"] = [
            {key: fields[key] for key in ("policy_id", "territory")} | _figures(robot)
            for fields, robot in zip(content["robots"], robots, strict=True)
        ]
        spread = mode(_spreads(team.robots) or [0.0])
        output.print_json(
            content | _content(site, team.roadmap.tick, duration, args.impatience, spread)
        )
        return
    output.print_team(team, duration, {key: getattr(site, key) for key in METRICS})
    _print_lowest(site, duration)
    _print_spread(team.robots, args)
    for number, line in enumerate(shared_lines(team) or ["nothing"]):
        output.print_line(f"{'' if number else 'shared':<21}{line}")


def _figures(result: Evaluation) -> dict[str, Any]:
    """Leave out the lists by waypoint, which the site's figures hold."""
    return {key: value for key, value in vars(result).items() if not isinstance(value, tuple)}


def _content(
    result: Evaluation, tick: float, duration: float, impatience: float, spread: float
) -> dict[str, Any]:
    assert result.weakest is not None
    content = asdict(result) | {"weakest": asdict(result.weakest), "tick": tick}
    return content | {"attack_duration": duration, "impatience": impatience, "spread": spread}


def _print_lowest(result: Evaluation, duration: float) -> None:
    weakest = result.weakest
    assert weakest is not None
    output.print_line(
        f"lowest capture       {weakest.name}: {weakest.capture:.2%} of attacks of {duration:g} s "
        f"are caught, after the best wait of {weakest.best_wait:g} s"
    )


def _spreads(policies: Sequence[Policy]) -> list[float]:
    return [m.spread for p in policies for m in p.transitions if m.spread or not p.is_wait(m)]


def _print_spread(policies: Sequence[Policy], args: Namespace) -> None:
    warn_if_rounded_away(policies)
    spreads = _spreads(policies) or [0.0]
    if min(spreads) != max(spreads):
        print(f"spread               {min(spreads):g} to {max(spreads):g}, by trip")
    elif spreads[0] or args.spread is not None:
        print(f"spread               {spreads[0]:g}")
    else:
        print("spread               0: trips are taken for exact; for a robot, try --spread 0.15")
