"""Results as rows of text, for the terminal and for HTML alike."""

from collections.abc import Mapping

from rte_patrol.intruder import Tally

Table = tuple[list[str], list[list[str]]]  # a header and rows


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.1%}"


def duration(seconds: float | None) -> str:
    if seconds is None:
        return "–"
    for size, unit in ((86_400, "d"), (3600, "h"), (60, "min")):
        if seconds >= 3 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"


def capture_table(tallies: Mapping[str, Tally], predicted: Mapping[str, float | None]) -> Table:
    rows = [
        [
            name,
            f"{tally.attacks:,}",
            f"{tally.captures:,}",
            percent(tally.rate),
            " to ".join(map(percent, tally.interval)) if tally.attacks else "–",
            percent(predicted.get(name)),
        ]
        for name, tally in tallies.items()
    ]
    return ["waypoint", "attacks", "captures", "rate", "95% interval", "predicted"], rows
