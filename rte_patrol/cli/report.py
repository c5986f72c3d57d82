"""Give the captures, visits and failures in a recorded bag, beside what was planned."""

import logging
from argparse import ArgumentParser, Namespace

from rte_patrol.analysis.cover import cover_table
from rte_patrol.analysis.reports import data, page, text
from rte_patrol.analysis.reports.gathering import gather
from rte_patrol.analysis.reports.model import Report
from rte_patrol.cli import options, output
from rte_patrol.errors import PatrolError
from rte_patrol.files import write_text

log = logging.getLogger(__name__)

_STDOUT = "-"
_FORMS = {"csv": data.as_csv, "html": page.as_html}


def add_arguments(parser: ArgumentParser) -> None:
    options.add_bag(parser)
    parser.add_argument(
        "--attack-duration",
        type=float,
        metavar="SECONDS",
        help="to give the guard for (default: a drill's, or else as planned for)",
    )
    for form, what in (("csv", "a row per waypoint"), ("html", "one page with figures")):
        parser.add_argument(
            f"--{form}",
            nargs="?",
            const=_STDOUT,
            metavar="FILE",
            help=f"write {what} to FILE, or print it",
        )
    options.add_force(parser)


def run(args: Namespace) -> None:
    targets = {form: getattr(args, form) for form in _FORMS if getattr(args, form)}
    printed = args.json + list(targets.values()).count(_STDOUT)
    if printed > 1:
        raise PatrolError("only one form can be printed. Give --csv or --html a file to write.")
    for target in set(targets.values()) - {_STDOUT}:
        options.check_output(target, args.bag, force=args.force)
    report = gather(options.bag(args), args.attack_duration)
    for form, target in targets.items():
        if target == _STDOUT:
            print(_FORMS[form](report), end="")
            for note in report.notes:
                log.warning("%s", note)
        else:
            write_text(target, _FORMS[form](report))
            log.info("wrote %s", target)
    if args.json:
        output.print_json(data.as_json(report))
    elif not printed:
        _print(report, in_full=not targets)


def _print(report: Report, in_full: bool) -> None:
    for section in report.sections if in_full else ():
        output.print_line(f"{text.section_title(section)}\n")
        if spots := text.weak_spots(section):
            output.print_line("".join(f"{label:<21}{value}\n" for label, value in spots))
        if section.posts:
            output.print_table(*cover_table(section.posts))
            print()
        output.print_table(*text.visit_table(section))
        for header, rows in (text.duty_table(section), text.failure_table(section)):
            if rows:
                print()
                output.print_table(header, rows)
        for drill in section.drills.values():
            output.print_line(f"\n{text.drill_title(drill)}\n")
            output.print_table(*text.drill_table(section, drill))
            for weakest in text.weakest_first(drill)[:1]:
                output.print_line(f"\nweakest: {weakest}, with {drill.board.of(weakest)}")
        print()
    for robot in report.robots if in_full else ():
        output.print_line(f"{text.robot_name(robot)}, on and off duty\n")
        output.print_line("".join(f"{label:<21}{value}\n" for label, value in robot.duties.lines()))
        for table in robot.duties.tables().values():
            output.print_table(*table)
            print()
    for note in report.notes:
        output.print_line(f"note: {note}")
    print(f"in all: {text.summary(report)}")
