"""Compute every metric of a policy or a team, or the guard of each shift in a schedule."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from datetime import timedelta
from functools import partial
from statistics import mode
from typing import Any

from rte_patrol.analysis.shift_tables import ShiftTable
from rte_patrol.analysis.tables import caught_fields, under
from rte_patrol.analysis.team_tables import shared_lines, team_fields, top_up_fields
from rte_patrol.analysis.zone_tables import zone_fields
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Evaluation, conditional_entropy, truncated_entropy, truncation_horizon
from rte_patrol.markov.metrics.evaluation import with_assessment
from rte_patrol.markov.threat import Threat
from rte_patrol.markov.top_ups import DAY
from rte_patrol.markov.trip_spreads import warn_if_rounded_away
from rte_patrol.options import Option, warn_of_ignored
from rte_patrol.schedule.model import Schedule
from rte_patrol.schedule.typed_times import moment
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.evaluation import METRICS, team_metrics
from rte_patrol.teams.plan import Plan

_ETA = Option("eta", float, None, "also give the paper's truncated and conditional entropy")

_PERIOD = (
    Option("from", str, None, "the first day or time of a schedule to show", "date", "now"),
    Option("to", str, None, "the day or time before which to end", "date", "a week later"),
)
_LONGEST_PERIOD = 400 * DAY


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser, or_schedule=True)
    arguments.add_attack(parser)
    arguments.add(parser, _ETA, *_PERIOD)


def run(args: Namespace) -> None:
    if schedule := arguments.given_schedule(args):
        _print_shifts(args, schedule)
        return
    warn_of_ignored(_PERIOD, vars(args), "this is no schedule")
    plan = (
        arguments.given_plan(args).with_spread(args.spread).with_sight(args.sight, args.detection)
    )
    duration = arguments.attack_duration(args, plan)
    if args.eta is not None and isinstance(plan, Team):
        raise PatrolError(
            f"{args.policy}: this is a team, and the paper's truncations are for one robot. "
            "Leave --eta out."
        )
    threat = Threat(duration, args.impatience)
    site, robots = team_metrics(plan, threat)
    found, truncations = assess_team(plan, threat), _truncations(plan, args.eta)
    site = with_assessment(site, found.site)
    assert site.weakest is not None
    warn_if_rounded_away(plan.robots)
    if args.json:
        content = top_up_fields(plan.robots[0])
        if isinstance(plan, Team):
            content = team_fields(plan, found)
            content.pop("mean_log_guard", None)  # as planned, and not for this attack or spread
            robots = list(map(with_assessment, robots, found.territories))
            content["robots"] = list(map(_robot_fields, content["robots"], robots))
        content |= asdict(site) | {"weakest": asdict(site.weakest), "tick": plan.site.tick}
        content |= caught_fields(found.site) | zone_fields(plan, found.site)
        content |= {"attack_duration": duration, "impatience": args.impatience}
        output.print_json(content | {"spread": mode(_spreads(plan))} | truncations)
        return
    lowest = (
        f"{site.weakest.name}: {site.weakest.capture:.2%} of the paper's intruder's attacks are "
        f"caught, after its best wait of {site.weakest.best_wait:g} s"
    )
    metrics = {key: getattr(site, key) for key in METRICS} | truncations
    output.print_weak_spots(plan, found, [])
    print()
    output.print_labelled([*output.metric_lines(metrics), ("lowest capture", lowest)])
    _print_spread(plan, is_given=args.spread is not None)
    if isinstance(plan, Team):
        output.print_labelled(under("shared", shared_lines(plan) or ["nothing"]))


def _print_shifts(args: Namespace, schedule: Schedule) -> None:
    warn_of_ignored([_ETA], vars(args), "this is a schedule")
    first, last = (getattr(args, option.name) for option in _PERIOD)
    start = moment(first, schedule.timezone) if first else time.time()
    end = (
        moment(last, schedule.timezone)
        if last
        else (schedule.local(start) + timedelta(7)).timestamp()
    )
    if not start < end <= start + _LONGEST_PERIOD:
        raise PatrolError(
            f"--to must be after {'--from' if first else 'now'}, by at most 400 days."
        )
    schedule = schedule.with_plans(
        lambda plan: plan.with_spread(args.spread).with_sight(args.sight, args.detection)
    )
    shifts = ShiftTable(schedule, start, end, partial(arguments.attack_duration, args))
    if args.json:
        output.print_json({"timezone": str(schedule.timezone), "shifts": shifts.fields()})
    else:
        output.print_table(*shifts.table())
        print(f"\nTimes are those of {schedule.timezone}. Guard is for the places that are open.")


def _truncations(plan: Plan, eta: float | None) -> dict[str, float]:
    if eta is None:
        return {}
    policy = plan.robots[0]
    return {
        "truncation_horizon": truncation_horizon(policy, eta),
        "truncated_entropy": truncated_entropy(policy, eta),
        "conditional_entropy": conditional_entropy(policy, eta),
    }


def _robot_fields(planned: dict[str, Any], result: Evaluation) -> dict[str, Any]:
    """Leave out the lists by waypoint, which the site's figures hold."""
    figures = {key: value for key, value in vars(result).items() if not isinstance(value, tuple)}
    return {
        key: planned[key] for key in ("policy_id", "territory", "top_ups") if key in planned
    } | figures


def _spreads(plan: Plan) -> list[float]:
    trips = (m for p in plan.robots for m in p.transitions if m.spread or not p.is_wait(m))
    return [move.spread for move in trips] or [0.0]


def _print_spread(plan: Plan, is_given: bool) -> None:
    spreads = _spreads(plan)
    if min(spreads) != max(spreads):
        print(f"spread               {min(spreads):g} to {max(spreads):g}, by trip")
    elif spreads[0] or is_given:
        print(f"spread               {spreads[0]:g}")
    else:
        print("spread               0: trips are taken for exact; for a robot, try --spread 0.15")
