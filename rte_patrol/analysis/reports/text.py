"""A report in words and tables, for the terminal and for HTML alike."""

from rte_patrol.analysis.reports.model import IntruderResult, Report, Robot, Section
from rte_patrol.analysis.tables import (
    Table,
    absence_lines,
    attack_lines,
    capture_table,
    duration,
    percent,
)
from rte_patrol.analysis.zone_tables import zone_table
from rte_patrol.intruder.settings import sight_of
from rte_patrol.markov.summary import caption


def summary(report: Report) -> str:
    predicted = "" if report.predicted is None else f"; predicted {report.predicted:.1%}"
    return (
        f"{report.total}{predicted}; {report.visits:,} visits; "
        f"{report.failures:,} navigation failures"
    )


def robot_name(of: Robot | Section) -> str:
    plain = of.namespace in ("/", f"/{of.robot_id}")
    return of.robot_id if plain else f"{of.robot_id} under {of.namespace}"


def section_title(section: Section) -> str:
    """Say whose patrol a section is, and how much of it was recorded."""
    if section.team:
        where = "" if section.namespace == "/" else f" under {section.namespace}"
        return (
            f"the whole site{where}, team {section.policy_id} ({len(section.coverage)} robots): "
            f"{section.visits:,} visits in {duration(section.patrol_time)}"
        )
    plan = f" ({facts})" if section.policy and (facts := caption(section.policy)) else ""
    return (
        f"{robot_name(section)}, policy {section.policy_id}{plan}: "
        f"{section.visits:,} visits in {duration(section.patrol_time)}"
    )


def weak_spots(section: Section) -> list[tuple[str, str]]:
    """Return what the plan promises, for each attack duration, and then what was observed."""
    lines: list[tuple[str, str]] = []
    for assessment in section.assessments.values():
        lines += attack_lines(assessment, section.guards_floor)
    for assessment in list(section.assessments.values())[-1:]:
        lines += reversed(absence_lines(assessment))
    if (name := section.with_long_absence) is not None and not section.guards_floor:
        label = "as observed" if lines else "long absence"
        lines.append((label, f"{duration(section.waypoints[name].long_absence)}, at {name}"))
    if section.team and (name := section.with_longest_absence) is not None:
        longest = duration(section.waypoints[name].longest_absence)
        lines.append(("longest absence", f"{longest}, at {name}"))
    return lines


def intruder_title(intruder: IntruderResult) -> str:
    """Say what an intruder could do, and how often it was caught."""
    aim = (
        "aiming at the weakest"
        if intruder.aim == "weakest"
        else f"impatience {intruder.impatience:g}"
    )
    knowledge, sees = sight_of(intruder.knowledge)
    who = f"{knowledge} intruder"
    if sees == "robot":
        who, aim = f"{who} who sees the robot", aim if intruder.aim == "weakest" else "by priority"
    predicted = "" if intruder.predicted is None else f"; predicted {intruder.predicted:.1%}"
    durations = sorted({intruder.attack_duration, *intruder.durations.values()})
    seconds = f"{durations[0]:g}" + (f" to {durations[-1]:g}" if durations[1:] else "")
    return f"{who}, attacks of {seconds} s, {aim}: {intruder.board.total}{predicted}"


def intruder_table(section: Section, intruder: IntruderResult) -> Table:
    return capture_table(
        *section.attacked(intruder), "zone" if section.guards_floor else "waypoint"
    )


def planned_zones(section: Section) -> Table:
    """Return the plan's row for each zone, against the main attack. A part of a site has none."""
    plan, main = section.plan, next(iter(section.assessments.values()), None)
    floor = plan.site.guarded_floor if plan else None
    if (
        plan is None
        or main is None
        or (floor and len(floor.steps_of(plan.priorities)) < len(floor.round))
    ):
        return [], []
    return zone_table(plan, main)


def least_caught_first(intruder: IntruderResult) -> list[str]:
    """Order the attacked waypoints by capture rate, and those that tie by the evidence for it."""
    tallies = intruder.board.waypoints
    return sorted(tallies, key=lambda name: (tallies[name].rate, tallies[name].interval[1]))


def visit_table(section: Section) -> Table:
    """Return a row for each waypoint, with what was observed beside what was planned."""
    header = ["waypoint", "visits", "share", "priority", "mean return", "planned"]
    return [*header, "long absence", "planned", "longest absence", "failures"], [
        [
            name,
            f"{result.visits:,}",
            percent(result.visits / section.visits if section.visits else None),
            percent(result.priority),
            *map(duration, (result.mean_return, result.planned_return, result.long_absence)),
            *map(duration, (result.planned_long_absence, result.longest_absence)),
            f"{result.failures:,}",
        ]
        for name, result in section.waypoints.items()
    ]


def duty_table(section: Section) -> Table:
    """Return the waypoints that had a task, or missed a deadline."""
    counts = {
        n: (p.missed_deadlines, p.tasks_done, p.tasks_failed) for n, p in section.waypoints.items()
    }
    rows = [[name, *(f"{n:,}" for n in row)] for name, row in counts.items() if any(row)]
    return ["waypoint", "missed deadlines", "tasks done", "tasks failed"], rows


def failure_table(section: Section) -> Table:
    rows = [[reason, f"{count:,}"] for reason, count in section.reasons.most_common()]
    return ["navigation failure", "times"], rows
