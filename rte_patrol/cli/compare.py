"""Plan for each objective, and compare the results with the patrols that robots run today."""

import logging
from argparse import ArgumentParser, Namespace
from typing import Any

from rte_patrol.analysis.compare.comparison import (
    TEAM_OBJECTIVES,
    WITH_MEMORY,
    Comparison,
    compare,
    compare_team,
)
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.comparison import comparison_figure
from rte_patrol.analysis.tables import assessment_fields, duration, percent, weakest_cell
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError, about, counted
from rte_patrol.intruder.settings import INTRUDER_OPTIONS
from rte_patrol.options import warn_of_ignored
from rte_patrol.planning.settings import PLAN_OPTIONS, ROBOTS
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.settings import ROADMAP_OPTIONS
from rte_patrol.teams import Team
from rte_patrol.teams.evaluation import METRICS

log = logging.getLogger(__name__)

_OPTIONS = (
    arguments.ATTACK_DURATION.optional(
        "half a round of the fixed loop; for a team, as plan chooses"
    ),
    INTRUDER_OPTIONS["impatience"],
    PLAN_OPTIONS["memory"]._replace(help="heading also plans return-entropy and capture with it"),
    PLAN_OPTIONS["time_limit"]._replace(help="how long each of the plans may take"),
    *(PLAN_OPTIONS[name] for name in ("shortest_attack", "spread", "seed", "epsilon", "sees")),
)
_OBJECTIVE = PLAN_OPTIONS["objective"].optional(
    f"all, or for a team {' and '.join(TEAM_OBJECTIVES)}; may be repeated"
)
_NOT_FOR_A_TEAM_FILE = (
    "speed",
    "tick",
    "priorities",
    "map",
    "largest_component",
    "objective",
    "top_ups",
)
_COLUMNS = 6  # of the curves in the terminal


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_roadmap(parser, kind="a roadmap's or a team's file")
    parser.add_argument(
        "-o", "--output", metavar="FIGURE", help="draw the curves into a .png, .svg or .pdf"
    )
    arguments.add(parser, _OBJECTIVE, action="append")
    arguments.add(parser, ROBOTS, *_OPTIONS, arguments.WAYPOINT)
    arguments.add_top_ups(parser)


def run(args: Namespace) -> None:
    if args.output:
        style.format_of(args.output)
        arguments.check_output(args.output, *arguments.roadmap_files(args))
    else:
        warn_of_ignored([arguments.WAYPOINT], vars(args), "there is no figure without --output")
    team = arguments.team_for_roadmap(args)
    team = team and team.with_sight(args.sight, args.detection)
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
        log.info("wrote %s", args.output)


def _compare(roadmap: Roadmap, team: Team | None, args: Namespace) -> Comparison:
    settings = arguments.values(args, (option.name for option in (*_OPTIONS, *arguments.TOP_UPS)))
    if team is None:
        if args.objective and {"guard", *WITH_MEMORY}.isdisjoint(args.objective):
            warn_of_ignored([PLAN_OPTIONS["memory"]], settings, "none of these objectives has any")
        return compare(
            roadmap, None if args.robots == 1 else args.robots, args.objective, **settings
        )
    given = [name for name in _NOT_FOR_A_TEAM_FILE if getattr(args, name)]
    if args.robots not in (1, len(team.robots)):
        given.append("robots")
    if args.sees != PLAN_OPTIONS["sees"].default:
        given.append("sees")
    if given:
        raise PatrolError(
            f"this team is planned already, so --{given[0].replace('_', '-')} cannot change "
            "it. Leave that out, or compare the roadmap with --robots."
        )
    unused = (option for name, option in ROADMAP_OPTIONS.items() if name != "detection")
    warn_of_ignored(unused, vars(args), "this team is planned already")
    return compare_team(team, **settings)


def _as_json(result: Comparison) -> dict[str, Any]:
    return {
        **({"robots": result.robots} if result.robots else {}),
        "attack_duration": result.attack_duration,
        "impatience": result.impatience,
        "spread": result.spread,
        "guard_spread": result.guard_spread,
        "round_time": result.round_time,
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


def _print(result: Comparison) -> None:
    print(f"attacks of {result.attack_duration:g} s; a round takes {duration(result.round_time)}")
    if result.robots:
        robots = counted(result.robots, "robot")
        print(f"{robots}; those on the loop hold their spacing, and the copies run guard's policy")
    print(f"\nagainst a patient intruder, with a spread of {result.guard_spread:g}:\n")
    output.print_table(
        [
            "policy",
            "guard",
            "guard if watched",
            "charging",
            "if 10% slow",
            "long absence",
            "weakest waypoint",
        ],
        [
            [
                name,
                percent(a.guard),
                percent(a.guard_if_watched),
                "counted" if a.counts_charging else "not counted",
                percent(a.guard_if_slow),
                duration(a.long_absence),
                weakest_cell(a),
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
