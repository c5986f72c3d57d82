"""A report in words and tables, for the terminal and for HTML alike."""

from rte_patrol.analysis.reports.model import IntruderResult, PatrolResult, Report, Robot
from rte_patrol.analysis.tables import Table, assessment_lines, capture_table, duration, percent
from rte_patrol.markov.summary import caption


def summary(report: Report) -> str:
    predicted = "" if report.predicted is None else f"; predicted {report.predicted:.1%}"
    return (
        f"{report.total}{predicted}; {report.visits:,} visits; "
        f"{report.failures:,} navigation failures"
    )


def robot_name(of: Robot | PatrolResult) -> str:
    plain = of.namespace in ("/", f"/{of.robot_id}")
    return of.robot_id if plain else f"{of.robot_id} under {of.namespace}"


def section_title(section: PatrolResult) -> str:
    if section.team:
        where = "" if section.namespace == "/" else f" under {section.namespace}"
        return (
            f"the whole site{where}, team {section.policy_id} ({len(section.posts)} robots): "
            f"{section.visits:,} visits in {duration(section.patrol_time)}"
        )
    plan = f" ({facts})" if section.policy and (facts := caption(section.policy)) else ""
    return (
        f"{robot_name(section)}, policy {section.policy_id}{plan}: "
        f"{section.visits:,} visits in {duration(section.patrol_time)}"
    )


def weak_spots(section: PatrolResult) -> list[tuple[str, str]]:
    """Return what the plan promises, for each attack duration, and then what was observed."""
    lines: list[tuple[str, str]] = []
    for seconds, assessment in section.assessments.items():
        *guard, absence, tour = assessment_lines(assessment, seconds)
        lines = [*lines[:-2], *guard, tour, absence]
    if (name := section.loneliest) is not None:
        label = "as observed" if lines else "long absence"
        lines.append((label, f"{duration(section.places[name].long_absence)}, at {name}"))
    if section.team and (name := section.longest_alone) is not None:
        longest = duration(section.places[name].longest_absence)
        lines.append(("longest absence", f"{longest}, at {name}"))
    return lines


def drill_title(drill: IntruderResult) -> str:
    aim = "aiming at the weakest" if drill.aim == "weakest" else f"impatience {drill.impatience:g}"
    predicted = "" if drill.predicted is None else f"; predicted {drill.predicted:.1%}"
    return (
        f"{drill.knowledge} intruder, attacks of {drill.attack_duration:g} s, "
        f"{aim}: {drill.board.total}{predicted}"
    )


def drill_table(section: PatrolResult, drill: IntruderResult) -> Table:
    names = (name for name, place in section.places.items() if place.priority != 0)
    return capture_table({name: drill.board.of(name) for name in names}, drill.predictions)


def weakest_first(drill: IntruderResult) -> list[str]:
    """Order the attacked waypoints by capture rate, and those that tie by the evidence for it."""
    tallies = drill.board.waypoints
    return sorted(tallies, key=lambda name: (tallies[name].rate, tallies[name].interval[1]))


def visit_table(section: PatrolResult) -> Table:
    header = ["waypoint", "visits", "share", "priority", "mean return", "planned"]
    return [*header, "long absence", "planned", "longest absence", "failures"], [
        [
            name,
            f"{place.visits:,}",
            percent(place.visits / section.visits if section.visits else None),
            percent(place.priority),
            *map(duration, (place.mean_return, place.planned_return, place.long_absence)),
            *map(duration, (place.planned_long_absence, place.longest_absence)),
            f"{place.failures:,}",
        ]
        for name, place in section.places.items()
    ]


def duty_table(section: PatrolResult) -> Table:
    """Return the waypoints that had a task, or missed a deadline."""
    counts = {
        n: (p.missed_deadlines, p.tasks_done, p.tasks_failed) for n, p in section.places.items()
    }
    rows = [[name, *(f"{n:,}" for n in row)] for name, row in counts.items() if any(row)]
    return ["waypoint", "missed deadlines", "tasks done", "tasks failed"], rows


def failure_table(section: PatrolResult) -> Table:
    rows = [[reason, f"{count:,}"] for reason, count in section.reasons.most_common()]
    return ["navigation failure", "times"], rows
