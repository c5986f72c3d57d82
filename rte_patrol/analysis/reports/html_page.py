"""A report as one HTML page, with its figures and its replays inside."""

import base64
from collections.abc import Iterator, Sequence
from html import escape
from importlib.resources import files

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.incident_tables import incident_table
from rte_patrol.analysis.replay.model import Replay
from rte_patrol.analysis.replay.player import players
from rte_patrol.analysis.reports import figures, text
from rte_patrol.analysis.reports.model import Report, Section
from rte_patrol.analysis.tables import Table, percent
from rte_patrol.analysis.team_tables import coverage_table

_OPEN_ROWS = 30  # longer tables start folded


def as_html(report: Report, replays: Sequence[Replay] = ()) -> str:
    with style.styled():
        return "\n".join(_page(report, replays)) + "\n"


def _page(report: Report, replays: Sequence[Replay]) -> Iterator[str]:
    title = escape(f"Patrol report: {report.source}")
    yield '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">'
    yield '<meta name="viewport" content="width=device-width, initial-scale=1">'
    yield f"<title>{title}</title>"
    yield f"<style>\n{(files(__package__) / 'page.css').read_text('utf-8')}</style>"
    yield f"</head>\n<body>\n<h1>{title}</h1>"
    total = report.total
    caught = f"of {total.attacks:,} attacks caught"
    if total.attacks:
        caught += f", over all waypoints; 95% interval {' to '.join(map(percent, total.interval))}"
    totals = {
        caught: percent(total.rate),
        "predicted for an informed intruder": percent(report.predicted),
        "visits": f"{report.visits:,}",
        "navigation failures": f"{report.failures:,}",
    }
    cards = (f"<div><b>{value}</b>{label}</div>" for label, value in totals.items())
    yield f'<div class="figures">{"".join(cards)}</div>'
    if report.notes:
        yield f'<ul class="notes">{"".join(f"<li>{escape(n)}</li>" for n in report.notes)}</ul>'
    if report.incidents:
        yield "<h2>Incidents</h2>"
        yield _table(incident_table(report.incidents), "Alarms, sightings and faults")
    yield from players(replays)
    for swept in report.floors:
        yield f"<h2>{escape(swept.title.capitalize())}</h2>"
        yield _image(figures.swept(swept), "The longest time for which each point was out of view")
        yield _table(swept.table(), "By zone")
    for section in report.sections:
        yield from _section(section) if section.team else ()
    for robot in report.robots:
        yield f"<h2>{escape(text.robot_name(robot))}, on and off duty</h2>"
        yield _table(([], [list(line) for line in robot.duties.lines()]), "In all")
        for caption, table in robot.duties.tables().items():
            yield _table(table, caption)
    for section in report.sections:
        yield from () if section.team else _section(section)
    yield "</body>\n</html>"


def _section(section: Section) -> Iterator[str]:
    yield f"<h2>{escape(text.section_title(section))}</h2>"
    if spots := text.weak_spots(section):
        yield _table(([], [list(line) for line in spots]), "Weak spots")
    if (zones := text.planned_zones(section))[1]:
        yield _table(zones, "As planned")
    if section.coverage:
        yield _table(coverage_table(section.coverage), "Robots away, and cover for them")
    focus = None
    for intruder in section.intruders.values():
        yield f"<h3>{escape(text.intruder_title(intruder))}</h3>"
        if intruder.board.total.attacks and not section.guards_floor:
            focus = text.least_caught_first(intruder)[0]
            yield _image(figures.captures(section, intruder), "Capture rates by waypoint")
        yield _table(
            text.intruder_table(section, intruder),
            f"Captures by {'zone' if section.guards_floor else 'waypoint'}",
        )
    yield "<h3>Visits against the plan</h3>"
    if section.visits:
        yield _image(figures.visits(section, focus), "Visit shares and return times")
    yield _table(text.visit_table(section), "Visits by waypoint")
    if (duties := text.duty_table(section))[1]:
        yield _table(duties, "Deadlines and tasks by waypoint")
    if section.reasons:
        yield _table(text.failure_table(section), "Navigation failures")


def _image(figure: style.Figure, description: str) -> str:
    data = base64.b64encode(style.render(figure, "svg")).decode()
    return f'<img alt="{description}" src="data:image/svg+xml;base64,{data}">'


def _table(table: Table, caption: str) -> str:
    header, rows = table
    head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
    head = head and f"<thead><tr>{head}</tr></thead>"
    body = (
        "<tr>" + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>\n" for row in rows
    )
    return (
        f"<details{' open' if len(rows) <= _OPEN_ROWS else ''}><summary>{caption}</summary>\n"
        f"<table>{head}<tbody>\n{''.join(body)}</tbody></table></details>"
    )
