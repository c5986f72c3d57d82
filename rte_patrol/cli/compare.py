"""Plan for each objective, and compare the results with the patrols that robots run today."""

from argparse import ArgumentParser, Namespace
from typing import Any

from rte_patrol.analysis.compare.comparison import TEAM_BASELINES, Comparison, compare
from rte_patrol.analysis.compare.team_comparison import TEAM_OBJECTIVES, compare_team, compare_teams
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.comparison import comparison_figure
from rte_patrol.analysis.tables import assessment_fields, duration, percent
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError, about
from rte_patrol.planning import OBJECTIVES
from rte_patrol.planning.moves.move_set import MEMORIES
from rte_patrol.roadmap import Roadmap
from rte_patrol.teams import Team
from rte_patrol.teams.evaluation import METRICS

_NOT_FOR_A_TEAM_FILE = ("speed", "tick", "priorities", "map", "largest_component", "objective")
_COLUMNS = 6  # of the curves in the terminal


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_roadmap(parser, kind="a roadmap's or a team's file")
    arguments.add_robots(
        parser, "compare teams of so many with a spaced loop and independent copies"
    )
    arguments.add_attack(parser, "half a round of the fixed loop; for a team, as plan chooses")
    arguments.add_shortest_attack(parser)
    arguments.add_spread(parser, "the roadmap's, or else 0.15 for guard and 0 for the rest")
    add = parser.add_argument
    add("-o", "--output", metavar="FIGURE", help="draw the curves into a .png, .svg or .pdf")
    arguments.add_waypoint(parser)
    add(
        "--objective",
        action="append",
        choices=OBJECTIVES,
        help="plan only for this one; may be repeated "
        f"(default: all; for a team, {' and '.join(TEAM_OBJECTIVES)})",
    )
    add(
        "--memory",
        choices=MEMORIES,
        help="heading adds policies with memory; guard has it unless this is none",
    )
    add("--seed", type=int, default=0, help="of the search (default: 0)")
    add("--time-limit", type=float, metavar="SECONDS", help="of the search for each policy")
    arguments.add_epsilon(parser)


def run(args: Namespace) -> None:
    if args.output:
        style.format_of(args.output)
        arguments.check_output(args.output, *arguments.roadmap_files(args))
    team = arguments.team_for_roadmap(args)
    roadmap = team.roadmap if team else arguments.roadmap(args)
    waypoint = arguments.waypoint(args, roadmap.waypoints)
    with about(args.roadmap):
        result = _compare(roadmap, team, args)
    if args.json:
        output.print_json(_as_json(result))
    else:
        _print(result)
    if args.output:
        with style.styled():
            style.save(comparison_figure(result, waypoint), args.output)
        arguments.log.info("wrote %s", args.output)


def _compare(roadmap: Roadmap, team: Team | None, args: Namespace) -> Comparison:
    keys = ("memory", "attack_duration", "shortest_attack", "spread", "impatience", "seed")
    settings = {key: getattr(args, key) for key in (*keys, "time_limit", "epsilon")}
    if team:
        given = [key for key in _NOT_FOR_A_TEAM_FILE if getattr(args, key)]
        if given := given + ["robots"] * (args.robots not in (1, len(team.robots))):
            raise PatrolError(
                f"this team is planned already, so --{given[0].replace('_', '-')} cannot change "
                "it. Leave that out, or compare the roadmap with --robots."
            )
        return compare_team(team, **settings)
    if args.robots != 1:
        return compare_teams(roadmap, args.robots, args.objective or TEAM_OBJECTIVES, **settings)
    return compare(roadmap, objectives=args.objective or OBJECTIVES, **settings)


def _is_of_teams(result: Comparison) -> bool:
    return any(entry.name in TEAM_BASELINES for entry in result.entries)


def _as_json(result: Comparison) -> dict[str, Any]:
    return {
        **({"robots": result.robots} if _is_of_teams(result) else {}),
        "attack_duration": result.attack_duration,
        "impatience": result.impatience,
        "spread": result.spread,
        "guard_spread": result.guard_spread,
        "round_time": _round_time(result),
        "durations": result.durations,
        "policies": [
            {"name": entry.name}
            | entry.metrics
            | {"capture_curve": entry.capture_curve, "robust_curve": entry.robust_curve}
            | assessment_fields(entry.assessment)
            | {"guard_curve": entry.guard_curve}
            for entry in result.entries
        ],
        "skipped": result.skipped,
    }


def _round_time(result: Comparison) -> float:
    """Of the whole site, which is longer than a territory's."""
    whole = result.entries[-len(TEAM_BASELINES) :] if _is_of_teams(result) else result.entries
    return min(entry.assessment.round_time for entry in whole)


def _print(result: Comparison) -> None:
    print(f"attacks of {result.attack_duration:g} s; a round takes {duration(_round_time(result))}")
    if _is_of_teams(result):
        robots = f"{result.robots} robot{'s' * (result.robots > 1)}"
        print(f"{robots}; those on the loop hold their spacing, and the copies run guard's policy")
    print(f"\nat the weakest waypoint, with a spread of {result.guard_spread:g}:\n")
    output.print_table(
        ["policy", "guard", "if 10% slow", "long absence", "weakest waypoint"],
        [
            [
                name,
                percent(a.guard),
                percent(a.guard_if_slow),
                duration(a.long_absence),
                a.weakest_waypoint,
            ]
            for name, a in ((entry.name, entry.assessment) for entry in result.entries)
        ],
    )

    print(f"\nwith a spread of {result.spread:g} and an impatience of {result.impatience:g}:\n")
    rows = []
    for entry in result.entries:
        values = [entry.metrics[key] for key in METRICS]
        plain = ("–" if x is None else f"{x:.4f}" for x in values[:3])
        rows.append([entry.name, *plain, *map(percent, values[3:])])
    titles = ["return entropy", "entropy rate", "Kemeny", "capture", "robust", "Stackelberg"]
    output.print_table(["policy", *titles], rows)

    count = len(result.durations)
    shown = sorted({max(count * column // _COLUMNS - 1, 0) for column in range(1, _COLUMNS + 1)})
    print()
    output.print_table(
        ["capture, by attack", *(f"{result.durations[i]:g} s" for i in shown)],
        [[e.name, *(percent(e.capture_curve[i]) for i in shown)] for e in result.entries],
    )
    for name, reason in result.skipped.items():
        print(f"\nno policy for {name}: {reason}")
