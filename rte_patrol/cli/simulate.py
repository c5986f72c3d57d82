"""Play attacks against a policy, a team or a schedule, and count the captures."""

import logging
from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from rte_patrol.analysis import Simulation, simulate
from rte_patrol.analysis.simulation.shift_log import outcome_table
from rte_patrol.analysis.simulation.simulator import DEFAULT_ATTACKS
from rte_patrol.analysis.tables import capture_table, duration, percent
from rte_patrol.analysis.team_tables import coverage_fields, coverage_table
from rte_patrol.analysis.zone_tables import tallies_by_zone
from rte_patrol.cli import arguments, output
from rte_patrol.errors import listing, quoted
from rte_patrol.intruder.settings import INTRUDER_OPTIONS
from rte_patrol.intruder.statistics import tally_fields
from rte_patrol.markov.threat import Threat
from rte_patrol.markov.trip_spreads import warn_if_rounded_away
from rte_patrol.options import Option
from rte_patrol.patrol.settings import BATTERY_OPTIONS, PATROL_OPTIONS
from rte_patrol.schedule.typed_times import moment
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.plan import LonePlan, Plan

log = logging.getLogger(__name__)

_ENOUGH = 1000  # visits per waypoint, for an observed guard to mean something
_OPTIONS = (
    Option(
        "attacks",
        int,
        None,
        "how many attacks to play",
        "n",
        f"{DEFAULT_ATTACKS}; with --aim weakest or --sees robot, at most 4 million visits",
    ),
    INTRUDER_OPTIONS["aim"],
    INTRUDER_OPTIONS["sees"],
    INTRUDER_OPTIONS["knowledge"]._replace(name="intruder"),
    INTRUDER_OPTIONS["seed"],
    Option("bag", str, None, "write the run as a new rosbag2 folder", "dir"),
    Option("alarms_a_day", float, 0.0, "false alarms, at random times and guarded places", "n"),
    Option("raise_sightings", bool, False, "stop the robot at each capture, as for a sighting"),
)
_START = Option(
    "start_time", str, None, "when the patrol begins, as 2027-12-24T19:00", "date", "now"
)
_DUTIES = [option.optional() for option in (PATROL_OPTIONS["max_absence"], *BATTERY_OPTIONS)]
_DOCK = PATROL_OPTIONS["dock_waypoint"].optional(
    "none; for a team, give one for all or one for each, or a battery's figures to have each "
    "robot charge at its busiest waypoint"
)


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser, or_schedule=True)
    arguments.add_attack(parser)
    arguments.add(parser, *_OPTIONS, _START)
    duties = parser.add_argument_group("duties, as the patroller's parameters")
    arguments.add(duties, _DOCK, action="append")
    arguments.add(duties, *_DUTIES)


def run(args: Namespace) -> None:
    schedule = arguments.given_schedule(args)
    camera = {"spread": args.spread, "sight": args.sight, "detection": args.detection}
    given = schedule.shifts[0].plan if schedule else arguments.given_plan(args)
    plan = given.with_spread(args.spread).with_sight(args.sight, args.detection)
    docks, seconds = args.dock_waypoint or [], arguments.attack_duration(args, plan)
    if isinstance(plan, LonePlan) and len(set(docks)) > 1:
        log.warning("there is one robot, so only the last dock counts: %s", quoted(docks[-1]))
    warn_if_rounded_away(plan.robots)
    result = simulate(
        schedule or plan,
        start_time=moment(args.start_time, schedule.timezone if schedule else None)
        if args.start_time
        else None,
        **camera if schedule else {},
        attack_duration=seconds,
        impatience=args.impatience,
        dock_waypoint=docks[-1:] if isinstance(plan, LonePlan) else docks,
        **arguments.values(args, (option.name for option in (*_OPTIONS, *_DUTIES))),
    )
    predicted = {risk.name: risk.capture for risk in result.risks}
    target = max(result.risks, key=lambda risk: risk.priority) if args.aim == "weakest" else None
    rows = tallies_by_zone(plan, result.waypoints, predicted)
    spared = [name for name, tally in rows[0].items() if not tally.attacks]
    if spared and not target:
        log.warning("never attacked, so not in the observed rate: %s", listing(spared))
    if args.json:
        waypoints = [
            {"name": name} | tally_fields(tally, predicted[name])
            for name, tally in result.waypoints.items()
        ]
        extent = {
            "visits": result.visits,
            "patrol_time": result.patrol_time,
            "aim": args.aim,
            "sees": args.sees,
        }
        content = tally_fields(result.total, result.predicted) | extent
        content["duties"] = result.duties and result.duties.fields()
        content["price"] = result.price and asdict(result.price)
        if schedule:
            content["shifts"] = list(map(asdict, result.shifts))
        if alarms := result.alarms:
            content["alarms"] = asdict(alarms.times) | {
                "guard": alarms.guard,
                "guard_without": alarms.guard_without,
            }
        if result.posts:
            duties = {robot: own.fields() for robot, own in result.robot_duties.items()}
            content["robots"] = [
                coverage_fields(robot, coverage) | {"duties": duties.get(robot)}
                for robot, coverage in result.posts.items()
            ]
        output.print_json(content | {"attack_duration": seconds, "waypoints": waypoints})
        return
    on_floor = bool(plan.site.guarded_floor)
    output.print_table(*capture_table(*rows, "zone" if on_floor else "waypoint"))
    if target:
        when = f"after {target.best_wait:g} s without a visit"
        when = "to one who sees the robot" if args.sees == "robot" else when
        output.print_line(f"\nweakest {'place' if on_floor else 'waypoint'}: {target.name}, {when}")
    _print_duties(result, plan, seconds)
    if schedule:
        print()
        output.print_table(*outcome_table(result.shifts))
        print("Each guard is an estimate, which settles with more --attacks.")
    if alarms := result.alarms:
        print()
        cost = f"{percent(alarms.guard)}, and {percent(alarms.guard_without)} with no alarms"
        cost += " or sightings" * args.raise_sightings
        output.print_labelled([*alarms.times.lines(), ("observed guard", cost)])
    alone = " for the policy alone" if result.price or schedule else ""
    print(f"\nobserved: {result.total}; predicted {result.predicted:.1%}{alone}")


def _print_duties(result: Simulation, plan: Plan, attack_duration: float) -> None:
    for robot, duties in ({"": result.duties} if result.duties else result.robot_duties).items():
        lines = "".join(f"\n{label:<21}{text}" for label, text in duties.lines())
        output.print_line(f"\n{robot}{lines}" if robot else lines)
        for table in duties.tables().values():
            print()
            output.print_table(*table)
    if not (impact := result.price):
        return
    if result.posts:
        print()
        output.print_table(*coverage_table(result.posts))
    absences = (impact.longest_absence, impact.longest_absence_without)
    rows = [
        ["longest absence", *map(duration, absences)],
        ["observed guard", percent(impact.guard), percent(impact.guard_without)],
    ]
    print()
    output.print_table(["", "as the robot runs", "the policy alone"], rows)
    if all(policy.counts_charging for policy in plan.robots):
        planned = percent(assess_team(plan, Threat(attack_duration), watched=False).site.guard)
        print(f"Both count top-ups, but only the first has a battery. The plan says {planned}.")
    elif impact.counts_charging:
        print("The first counts charging, and the second does not.")
    else:
        print("Neither counts charging.")
    if result.visits < _ENOUGH * len(result.waypoints):
        print("This run is too short to trust either guard. Give more --attacks.")
    else:
        print("Both guards are estimates, which settle with more --attacks.")
