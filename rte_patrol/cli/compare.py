"""Plan for each objective, and compare the results with a fixed loop and a random walk."""

from argparse import ArgumentParser, Namespace
from typing import Any

from rte_patrol.analysis.comparison import Comparison, compare
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.comparison import comparison_figure
from rte_patrol.analysis.tables import assessment_fields, duration, percent
from rte_patrol.cli import options, output
from rte_patrol.errors import about
from rte_patrol.planning import OBJECTIVES
from rte_patrol.planning.moves import MEMORIES

_METRICS = ("return_entropy", "entropy_rate", "kemeny", "capture", "robust_capture", "stackelberg")
_COLUMNS = 6  # of the curves in the terminal


def add_arguments(parser: ArgumentParser) -> None:
    options.add_roadmap(parser)
    options.add_attack(parser, "half a round of the fixed loop")
    options.add_shortest_attack(parser)
    options.add_spread(parser, "the roadmap's, or else 0.15 for guard and 0 for the rest")
    add = parser.add_argument
    add("-o", "--output", metavar="FIGURE", help="draw the curves into a .png, .svg or .pdf")
    options.add_waypoint(parser)
    add(
        "--objective",
        action="append",
        choices=OBJECTIVES,
        help="plan only for this one; may be repeated (default: all)",
    )
    add(
        "--memory",
        choices=MEMORIES,
        help="heading adds policies with memory; guard has it unless this is none",
    )
    add("--seed", type=int, default=0, help="of the search (default: 0)")
    add("--time-limit", type=float, metavar="SECONDS", help="of the search for each policy")
    options.add_epsilon(parser)


def run(args: Namespace) -> None:
    if args.output:
        style.format_of(args.output)
        options.check_output(args.output, *options.roadmap_files(args))
    roadmap = options.roadmap(args)
    waypoint = options.waypoint(args, roadmap.waypoints)
    with about(args.roadmap):
        result = compare(
            roadmap,
            objectives=args.objective or OBJECTIVES,
            memory=args.memory,
            attack_duration=args.attack_duration,
            shortest_attack=args.shortest_attack,
            spread=args.spread,
            impatience=args.impatience,
            seed=args.seed,
            time_limit=args.time_limit,
            epsilon=args.epsilon,
        )
    if args.json:
        output.print_json(_as_json(result))
    else:
        _print(result)
    if args.output:
        with style.styled():
            style.save(comparison_figure(result, waypoint), args.output)
        options.log.info("wrote %s", args.output)


def _as_json(result: Comparison) -> dict[str, Any]:
    return {
        "attack_duration": result.attack_duration,
        "impatience": result.impatience,
        "spread": result.spread,
        "guard_spread": result.guard_spread,
        "round_time": _round_time(result),
        "durations": result.durations,
        "policies": [
            {"name": entry.name}
            | {key: getattr(entry.evaluation, key) for key in _METRICS}
            | {"capture_curve": entry.capture_curve, "robust_curve": entry.robust_curve}
            | assessment_fields(entry.assessment)
            | {"guard_curve": entry.guard_curve}
            for entry in result.entries
        ],
        "skipped": result.skipped,
    }


def _round_time(result: Comparison) -> float:
    return min(entry.assessment.round_time for entry in result.entries)


def _print(result: Comparison) -> None:
    print(f"attacks of {result.attack_duration:g} s; a round takes {duration(_round_time(result))}")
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
        values = [getattr(entry.evaluation, key) for key in _METRICS]
        rows.append([entry.name, *(f"{x:.4f}" for x in values[:3]), *map(percent, values[3:])])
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
