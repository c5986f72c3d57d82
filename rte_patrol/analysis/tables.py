"""Results as rows of text, for the terminal and for HTML alike."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from rte_patrol.intruder import Tally
from rte_patrol.markov.metrics.assessment import SLOWER, Assessment, WaypointGuard
from rte_patrol.markov.top_ups import charging_note

Table = tuple[list[str], list[list[str]]]  # a header and rows
Lines = list[tuple[str, str]]  # each with its label, which may be empty

_MOST_LEVELS = 12  # of priority, past which they are rounded to one digit


def percent(value: float | None) -> str:
    return "–" if value is None else f"{value:.1%}"


def duration(seconds: float | None) -> str:
    """Write seconds for people, in the largest unit of which there are at least three."""
    if seconds is None:
        return "–"
    for size, unit in ((86_400, "d"), (3600, "h"), (60, "min")):
        if seconds >= 3 * size:
            return f"{seconds / size:,.1f} {unit}"
    return f"{seconds:.1f} s"


def under(label: str, texts: Sequence[str]) -> Lines:
    """Return lines that share one label, which stands beside the first."""
    return [("" if number else label, text) for number, text in enumerate(texts)]


def assessment_fields(assessment: Assessment) -> dict[str, Any]:
    """Return a policy's weak spots for JSON. Times are in seconds."""
    keys = ("guard", "guard_if_slow", "long_absence", "round_time", "weakest_waypoint")
    later = ("counts_charging", "guard_if_watched")
    return {key: getattr(assessment, key) for key in (*keys, *later)} | caught_fields(assessment)


def caught_fields(assessment: Assessment) -> dict[str, Any]:
    """Return the plain shares of attacks caught, for JSON."""
    if assessment.guard is None:
        return dict.fromkeys(("least_caught", "caught_by_priority"))
    weakest = assessment.weakest()
    return {
        "least_caught": {"waypoint": weakest.name, "caught": weakest.risk},
        "caught_by_priority": [
            {"priority": level, "caught": _least(own), "caught_if_watched": _least(own, True)}
            for level, own in assessment.by_priority().items()
        ],
    }


def attack_lines(assessment: Assessment, on_floor: bool) -> Lines:
    """Return for people how many attacks are caught, where least, and against whom."""
    if assessment.guard is None:
        return []
    weakest, levels = assessment.weakest(), _priority_lines(assessment)
    attacks, note = (
        f"attacks of {weakest.attack_duration:,g} s",
        charging_note(assessment.counts_charging),
    )
    is_alike = len({place.attack_duration for place in assessment.waypoints}) == 1
    place = "place" if on_floor else "waypoint"
    against = attacks if is_alike else f"each {place}'s own attack"
    lines = [
        ("caught", f"{percent(weakest.risk)} of {attacks} at the weakest {place}, {note}"),
        (f"weakest {place}", weakest.name),
        ("against", f"an intruder who watches one {place}, and waits for its best moment"),
    ]
    if assessment.guard_if_watched is not None:
        watched = assessment.weakest(watched=True)
        share = f"{percent(watched.risk_if_watched)}, at {watched.name}"
        lines.append(("if watched", f"{share}, against one who sees where the robot is heading"))
    adjusted = ", adjusted for priority" if levels else ""
    lines += [
        *levels,
        ("guard", f"{percent(assessment.guard)} against {against}, {note}{adjusted}"),
    ]
    if assessment.guard_if_watched is not None:
        lines.append(("guard if watched", percent(assessment.guard_if_watched)))
    return [*lines, (f"guard if {SLOWER - 1:.0%} slow", percent(assessment.guard_if_slow))]


def absence_lines(assessment: Assessment) -> Lines:
    """Return for people how long a waypoint may wait."""
    longest = max(assessment.waypoints, key=lambda waypoint: waypoint.long_absence)
    return [
        ("long absence", f"{duration(assessment.long_absence)}, at {longest.name}"),
        ("round", duration(assessment.round_time)),
    ]


def weakest_cell(assessment: Assessment) -> str:
    """Return the weakest waypoint for a table, with the share of attacks caught there."""
    weakest = assessment.weakest()
    return "–" if weakest.risk is None else f"{weakest.name}: {percent(weakest.risk)}"


def _priority_lines(assessment: Assessment) -> Lines:
    levels = assessment.by_priority()
    if len(levels) > _MOST_LEVELS:
        exact, levels = levels, {}
        for level, own in exact.items():
            levels.setdefault(float(f"{level:.1g}"), []).extend(own)
    texts = []
    for level, own in levels.items() if len(levels) > 1 else ():
        weakest = replace(assessment, waypoints=tuple(own)).weakest()
        text = f"{percent(weakest.risk)} at {weakest.name}, "
        text += f"the least of {len(own):,} with " if len(own) > 1 else "which has "
        text += "the top priority" if level == 1 else f"{level:.2g} of the top priority"
        if (watched := _least(own, watched=True)) is not None:
            text += f"; if watched, {percent(watched)}"
        texts.append(text)
    return under("caught by priority", texts)


def _least(waypoints: Sequence[WaypointGuard], watched: bool = False) -> float | None:
    risks = (waypoint.risk_if_watched if watched else waypoint.risk for waypoint in waypoints)
    return min((risk for risk in risks if risk is not None), default=None)


def capture_table(
    tallies: Mapping[str, Tally], predicted: Mapping[str, float | None], place: str = "waypoint"
) -> Table:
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
    return [place, "attacks", "captures", "rate", "95% interval", "predicted"], rows
