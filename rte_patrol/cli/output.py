"""Printing results."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rte_patrol.analysis.tables import assessment_lines, duration, percent
from rte_patrol.analysis.team_tables import territory_table, top_up_lines
from rte_patrol.markov.top_ups import charging_note
from rte_patrol.names import printable
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import TeamAssessment

_METRICS = {
    "return_entropy": ("return entropy", "{:.4f} nats"),
    "entropy_rate": ("entropy rate", "{:.4f} nats"),
    "kemeny": ("Kemeny constant", "{:.4f} ticks"),
    "truncated_entropy": ("truncated entropy", "{:.4f} nats"),
    "conditional_entropy": ("conditional entropy", "{:.4f} nats"),
    "truncation_horizon": ("their horizon", "{:,} ticks"),
    "capture": ("capture", "{:.2%}"),
    "robust_capture": ("robust capture", "{:.2%}"),
    "stackelberg": ("Stackelberg capture", "{:.2%}"),
}


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=1, allow_nan=False))


def print_plan(
    team: Team, found: TeamAssessment, metrics: Mapping[str, Any], lowest_capture: str = ""
) -> None:
    """Print each territory of a team, and then the whole site's ``metrics`` and weak spots."""
    if not team.is_lone:
        print_table(*territory_table(team, found.territories))
        print()
    for key, (label, form) in _METRICS.items():
        if metrics.get(key) is not None:
            print(f"{label:<21}{form.format(metrics[key])}")
    if lowest_capture:
        print_line(f"{lowest_capture}\n")
    for label, text in assessment_lines(found.site, found.attack_duration) + top_up_lines(team):
        print_line(f"{label:<21}{text}")
    if fewer := found.one_fewer:
        under = "under " if found.site.counts_charging else ""
        figure = f"guard {under}{percent(fewer.guard)} ({charging_note(fewer.counts_charging)}), "
        guard = "" if fewer.guard is None else figure
        print(f"{'with one robot away':<21}{guard}long absence {duration(fewer.long_absence)}")


def print_line(text: str) -> None:
    print("\n".join(map(printable, text.split("\n"))))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print text as it is, with the first column to the left and the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for column, title in enumerate(header):
        table.add_column(title, justify="right" if column else "left", overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    width = None if sys.stdout.isatty() else 1000
    Console(markup=False, emoji=False, highlight=False, width=width).print(table)
