"""Printing results."""

import json
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rte_patrol.analysis.tables import assessment_lines, duration, percent
from rte_patrol.analysis.team_tables import own_metric, territory_table
from rte_patrol.markov.metrics.assessment import Assessment
from rte_patrol.names import printable
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import assess_team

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


def print_metrics(metrics: Mapping[str, Any]) -> None:
    for key, (label, form) in _METRICS.items():
        if metrics.get(key) is not None:
            print(f"{label:<21}{form.format(metrics[key])}")


def print_assessment(assessment: Assessment, attack_duration: float | None) -> None:
    for label, text in assessment_lines(assessment, attack_duration):
        print_line(f"{label:<21}{text}")


def print_team(
    team: Team, attack_duration: float | None, metrics: Mapping[str, Any] | None = None
) -> None:
    """Print each territory, then the site: these ``metrics``, or the one it was planned for."""
    site, parts = assess_team(team, attack_duration)
    print_table(*territory_table(team, parts))
    print()
    print_metrics(metrics or own_metric(team))
    print_assessment(site, attack_duration)
    if team.one_fewer:
        fewer = assess_team(team, attack_duration, team.one_fewer)[0]
        guard = "" if fewer.guard is None else f"guard {percent(fewer.guard)}, "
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
