"""Results as rows of text, for the terminal and for HTML alike."""

from collections.abc import Mapping

from rte_patrol.intruder import Tally
from rte_patrol.markov.metrics.assessment import SLOWER, Assessment
from rte_patrol.markov.top_ups import charging_note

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


def assessment_fields(assessment: Assessment) -> dict[str, float | str | None]:
    """Return a policy's weak spots for JSON. Times are in seconds."""
    keys = ("guard", "guard_if_slow", "long_absence", "round_time", "weakest_waypoint")
    return {key: getattr(assessment, key) for key in (*keys, "counts_charging")}


def assessment_lines(
    assessment: Assessment, attack_duration: float | None
) -> list[tuple[str, str]]:
    """Return a policy's weak spots for people, each with its label."""
    lines = []
    if assessment.guard is not None and attack_duration is not None:
        against = f"against attacks of {attack_duration:,g} s"
        note = charging_note(assessment.counts_charging)
        lines += [
            ("guard", f"{percent(assessment.guard)} {against}, {note}"),
            (f"guard if {SLOWER - 1:.0%} slow", percent(assessment.guard_if_slow)),
        ]
    longest = max(assessment.waypoints, key=lambda waypoint: waypoint.long_absence)
    return [
        *lines,
        ("weakest waypoint", assessment.weakest_waypoint),
        ("long absence", f"{duration(assessment.long_absence)}, at {longest.name}"),
        ("round", duration(assessment.round_time)),
    ]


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
