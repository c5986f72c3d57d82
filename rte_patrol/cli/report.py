"""Give the captures, visits and failures in a recorded bag, beside what was planned."""

import logging
import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from rte_patrol.analysis.bags.storage import ZSTD_MAGIC
from rte_patrol.analysis.figures.site_map import warn_if_misplaced
from rte_patrol.analysis.incident_tables import incident_table
from rte_patrol.analysis.reports import exports, html_page, text
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.reports.model import Report
from rte_patrol.analysis.reports.replays import replays_of
from rte_patrol.analysis.team_tables import coverage_table
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError
from rte_patrol.files import write_text
from rte_patrol.options import warn_of_ignored
from rte_patrol.roadmap.maps.occupancy import OccupancyMap, load_map
from rte_patrol.roadmap.settings import DETECTION, SIGHT

log = logging.getLogger(__name__)

_STDOUT = "-"
_FORMS = {"csv": "a row per waypoint", "html": "one page with a replay and figures"}
_BAG_ENDINGS = (".mcap", ".db3", ".zstd")
_BAG_HEADS = (b"\x89MCAP", b"SQLite format 3", ZSTD_MAGIC)


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_bag(parser, required=False)  # --csv or --html may have taken the bag
    arguments.add(
        parser,
        arguments.ATTACK_DURATION.optional("an intruder's, or else as planned for"),
        SIGHT,
        DETECTION,
    )
    for form, what in _FORMS.items():
        parser.add_argument(
            f"--{form}",
            nargs="?",
            const=_STDOUT,
            metavar="FILE",
            help=f"write {what} to FILE, or print it",
        )
    parser.add_argument("--map", metavar="YAML", help="a Nav2 occupancy map for the replay")
    arguments.add(parser, arguments.FORCE)


def run(args: Namespace) -> None:
    if args.bag is None:
        _take_bag_back(args)
    if args.map and not args.html:
        raise PatrolError("--map is for the page's replay. Add --html, or leave it out.")
    targets = {form: getattr(args, form) for form in _FORMS if getattr(args, form)}
    printed = args.json + list(targets.values()).count(_STDOUT)
    if printed > 1:
        raise PatrolError("only one form can be printed. Give --csv or --html a file to write.")
    for target in set(targets.values()) - {_STDOUT}:
        if _is_of_a_bag(target):
            raise PatrolError(f"{target}: this is a bag, or a part of one. Write to another file.")
        arguments.check_output(target, args.bag, args.map, force=args.force)
    if set(targets.values()) <= {_STDOUT}:
        warn_of_ignored([arguments.FORCE], vars(args), "no file is written")
    grid = load_map(args.map) if args.map else None
    report = build_report(
        arguments.bag(args), args.attack_duration, bool(args.html), args.sight, args.detection
    )
    contents = {
        f: _page(args, report, grid) if f == "html" else exports.as_csv(report) for f in targets
    }
    for form, target in targets.items():
        if target == _STDOUT:
            print(contents[form], end="")
            for note in report.notes:
                log.warning("%s", note)
        else:
            write_text(target, contents[form])
            log.info("wrote %s", target)
    if args.json:
        output.print_json(exports.as_json(report))
    elif not printed:
        _print(report, in_full=not targets)


def _take_bag_back(args: Namespace) -> None:
    """In `report --html BAG`, the bag is no file to write. Nor is a page of use in a terminal."""
    for form in _FORMS:
        if (given := getattr(args, form)) and _is_of_a_bag(given):
            bag = Path(os.path.expanduser(given)).resolve()
            name = bag.parent.name if bag.name == "metadata.yaml" else bag.name
            to_file = form == "html" and sys.stdout.isatty()
            args.bag = given
            setattr(args, form, f"{name}.html" if to_file else _STDOUT)
            return
    raise PatrolError("name the bag to report on, as in: rte-patrol report BAG --html report.html")


def _is_of_a_bag(name: str) -> bool:
    path = Path(os.path.realpath(os.path.expanduser(name)))
    try:
        if path.is_dir():
            return any(file.suffix in _BAG_ENDINGS for file in path.iterdir())
        if path.suffix in _BAG_ENDINGS or path.name == "metadata.yaml":
            return True
        if not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(16).startswith(_BAG_HEADS)
    except OSError:
        return False


def _page(args: Namespace, report: Report, grid: OccupancyMap | None) -> str:
    replays = replays_of(report, grid)
    if grid and not any(replay.scene.to_scale for replay in replays):
        raise PatrolError(
            f"{args.bag}: it lacks visits, or the waypoints' coordinates, so nothing has a place "
            "on a map. Leave --map out."
        )
    if grid:
        warn_if_misplaced(grid, [section.policy for section in report.sections if section.policy])
    return html_page.as_html(report, replays)


def _print(report: Report, in_full: bool) -> None:
    for section in report.sections if in_full else ():
        output.print_line(f"{text.section_title(section)}\n")
        if spots := text.weak_spots(section):
            output.print_labelled(spots)
            print()
        if (zones := text.planned_zones(section))[1]:
            output.print_table(*zones)
            print()
        if section.coverage:
            output.print_table(*coverage_table(section.coverage))
            print()
        output.print_table(*text.visit_table(section))
        for header, rows in (text.duty_table(section), text.failure_table(section)):
            if rows:
                print()
                output.print_table(header, rows)
        for intruder in section.intruders.values():
            output.print_line(f"\n{text.intruder_title(intruder)}\n")
            output.print_table(*text.intruder_table(section, intruder))
            for name in () if section.guards_floor else text.least_caught_first(intruder)[:1]:
                output.print_line(f"\nobserved weakest: {name}, with {intruder.board.of(name)}")
        print()
    for swept in report.floors if in_full else ():
        output.print_line(f"{swept.title}\n")
        output.print_table(*swept.table())
        print()
    for robot in report.robots if in_full else ():
        output.print_line(f"{text.robot_name(robot)}, on and off duty\n")
        output.print_labelled(robot.duties.lines())
        print()
        for table in robot.duties.tables().values():
            output.print_table(*table)
            print()
    if in_full and report.incidents:
        output.print_table(*incident_table(report.incidents))
        print()
    for note in report.notes:
        output.print_line(f"note: {note}")
    print(f"in all: {text.summary(report)}")
