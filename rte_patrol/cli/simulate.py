"""Play attacks against a policy or a team, as the nodes would, and count the captures."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from rte_patrol.analysis import Simulation, simulate
from rte_patrol.analysis.cover import cover_fields, cover_table
from rte_patrol.analysis.tables import capture_table, duration, percent
from rte_patrol.cli import arguments, output
from rte_patrol.errors import listing
from rte_patrol.intruder.intruder import AIMS, KNOWLEDGE
from rte_patrol.intruder.statistics import tally_fields
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.teams import Team

_ENOUGH = 1000  # visits per waypoint, for an observed guard to mean something
_BATTERY = {
    "low_battery": ("LEVEL", "0 to 1, by which the robot has left for its dock"),
    "resume_battery": ("LEVEL", "at which it patrols again"),
    "battery_life": ("SECONDS", "from full to empty"),
    "charge_time": ("SECONDS", "from empty to full"),
}


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser)
    arguments.add_attack(parser)
    arguments.add_spread(parser)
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
    add = parser.add_argument_group("duties, as the patroller's parameters").add_argument
    add("--max-absence", type=float, metavar="SECONDS", help="no waypoint waits for longer")
    add(
        "--dock-waypoint",
        metavar="NAME",
        action="append",
        help="charge there when the battery is low; for a team, once for all or once for each "
        "(default, given any of the following: each robot's busiest waypoint)",
    )
    for name, (metavar, what) in _BATTERY.items():
        text = f"{what} (default: {getattr(PatrolSettings, name):g})"
        add(f"--{name.replace('_', '-')}", type=float, metavar=metavar, help=text)


def run(args: Namespace) -> None:
    policy = arguments.policy_or_team(args)
    docks = args.dock_waypoint or []
    seconds = arguments.attack_duration(args, policy)
    result = simulate(
        policy,
        attack_duration=seconds,
        impatience=args.impatience,
        attacks=args.attacks,
        intruder=args.intruder,
        seed=args.seed,
        bag=args.bag,
        aim=args.aim,
        spread=args.spread,
        max_absence=args.max_absence,
        dock_waypoint=docks if isinstance(policy, Team) else docks[-1:],
        **{name: getattr(args, name) for name in _BATTERY},
    )
    predicted = {risk.name: risk.capture for risk in result.risks}
    target = max(result.risks, key=lambda risk: risk.priority) if args.aim == "weakest" else None
    spared = [name for name, tally in result.waypoints.items() if not tally.attacks]
    if spared and not target:
        arguments.log.warning("never attacked, so not in the observed rate: %s", listing(spared))
    if args.json:
        waypoints = [
            {"name": name} | tally_fields(tally, predicted[name])
            for name, tally in result.waypoints.items()
        ]
        extent = {"visits": result.visits, "patrol_time": result.patrol_time, "aim": args.aim}
        content = tally_fields(result.total, result.predicted) | extent
        content["duties"] = result.duties and result.duties.fields()
        content["price"] = result.price and asdict(result.price)
        if result.posts:
            duties = {robot: own.fields() for robot, own in result.robot_duties.items()}
            content["robots"] = [
                cover_fields(robot, post) | {"duties": duties.get(robot)}
                for robot, post in result.posts.items()
            ]
        output.print_json(content | {"attack_duration": seconds, "waypoints": waypoints})
        return
    output.print_table(*capture_table(result.waypoints, predicted))
    if target:
        output.print_line(
            f"\nlowest risk: {target.name}, after {target.best_wait:g} s without a visit"
        )
    _print_price(result)
    alone = " for the policy alone" if result.price else ""
    print(f"\nobserved: {result.total}; predicted {result.predicted:.1%}{alone}")


def _print_price(result: Simulation) -> None:
    if not (price := result.price):
        return
    for robot, duties in ({"": result.duties} if result.duties else result.robot_duties).items():
        lines = "".join(f"\n{label:<21}{text}" for label, text in duties.lines())
        output.print_line(f"\n{robot}{lines}" if robot else lines)
        for table in duties.tables().values():
            print()
            output.print_table(*table)
    if result.posts:
        print()
        output.print_table(*cover_table(result.posts))
    absences = (price.longest_absence, price.longest_absence_without)
    rows = [
        ["longest absence", *map(duration, absences)],
        ["observed guard", percent(price.guard), percent(price.guard_without)],
    ]
    print()
    output.print_table(["", "with duties", "without"], rows)
    if result.visits < _ENOUGH * len(result.waypoints):
        print("This run is too short to trust either guard. Give more --attacks.")
    else:
        print("Both guards are estimates, which settle with more --attacks.")
