"""Arguments that several verbs share."""

import logging
import os
from argparse import Action, ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from typing import Any

from rte_patrol import limits
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.errors import PatrolError, require_choice
from rte_patrol.files import read_text, require_writable
from rte_patrol.intruder.settings import INTRUDER_OPTIONS
from rte_patrol.markov.summary import round_time
from rte_patrol.options import Option
from rte_patrol.planning import plan
from rte_patrol.planning.settings import OF_TOP_UPS, PLAN_OPTIONS, SPREAD
from rte_patrol.roadmap import EXAMPLES, Roadmap, Waypoint, load_roadmap
from rte_patrol.roadmap.maps.occupancy import map_files
from rte_patrol.roadmap.settings import DETECTION, ROADMAP_OPTIONS, SIGHT, RoadmapSettings
from rte_patrol.schedule.model import Schedule
from rte_patrol.schedule.schedule_file import is_schedule, load_schedule
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import Team
from rte_patrol.teams.team_file import load_plan, load_team

log = logging.getLogger(__name__)

_DEFAULT_ATTACK_TICKS = 10
_EDITED = (".yaml", ".yml", ".csv", ".geojson", ".graph", ".graphml")  # kinds that people edit

ATTACK_DURATION = INTRUDER_OPTIONS["attack_duration"]
WAYPOINT = Option("waypoint", str, None, "whose return times to draw", "name", "the busiest")
TOP_UPS = [PLAN_OPTIONS[name] for name in ("top_ups", *OF_TOP_UPS)]
FORCE = Option("force", bool, False, "replace an existing YAML or CSV file")


def add(parser: Any, *options: Option, **details: Any) -> None:
    """Give a parser, or one of its groups, a flag for each option. ``details`` go to argparse."""
    for option in options:
        if option.kind is bool:
            parser.add_argument(option.flag, action="store_true", help=option.help)
            continue
        default = option.unset or option.shown_default
        declared = {
            "type": option.kind,
            "default": option.default,
            "choices": option.choices or None,
            "metavar": option.unit.upper() or None,
            "help": f"{option.help} (default: {default})" if default else option.help,
        }
        parser.add_argument(option.flag, **declared | details)


def values(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names}


def add_top_ups(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("charging")
    for option in TOP_UPS:
        add(group, option, **({"action": _Listed} if option.name == "dock_waypoint" else {}))


class _Listed(Action):
    """Takes a repeated flag for a list with commas between."""

    def __call__(self, _: Any, args: Namespace, value: Any, flag: Any = None) -> None:
        before = getattr(args, self.dest)
        setattr(args, self.dest, f"{before},{value}" if before else value)


def add_roadmap(
    parser: ArgumentParser, metavar: str = "ROADMAP", kind: str = "a roadmap file"
) -> None:
    parser.add_argument(
        "roadmap", metavar=metavar, help=f"{kind}, or an example: {', '.join(EXAMPLES)}"
    )
    add(parser.add_argument_group("reading the roadmap"), *ROADMAP_OPTIONS.values())


def roadmap(args: Namespace) -> Roadmap:
    return load_roadmap(args.roadmap, **RoadmapSettings(**values(args, ROADMAP_OPTIONS)).keywords())


def team_for_roadmap(args: Namespace) -> Team | None:
    """Return the team, if its file was given in place of a roadmap."""
    try:
        text = read_text(args.roadmap, limits.POLICY_BYTES) if os.path.isfile(args.roadmap) else ""
    except PatrolError:
        return None  # reading it as a roadmap says what is wrong
    is_team = text.lstrip().startswith("{") and '"format_version"' in text and '"robots"' in text
    return load_team(args.roadmap) if is_team else None


def roadmap_files(args: Namespace) -> tuple[str | None, ...]:
    return args.roadmap, args.priorities, *map_files(args.map, args.keep_out)


def add_policy(parser: ArgumentParser, or_schedule: bool = False) -> None:
    what = "a policy's or a team's file, " + "a schedule, " * or_schedule
    what += "or an example roadmap to plan first"
    parser.add_argument("policy", metavar="POLICY", help=what)


def given_schedule(args: Namespace) -> Schedule | None:
    """Return the schedule that the argument POLICY names, if it names one."""
    return load_schedule(args.policy) if is_schedule(args.policy) else None


def given_plan(args: Namespace) -> Plan:
    """Return the policy or the team that the argument POLICY names."""
    if args.policy in EXAMPLES and not os.path.isfile(args.policy):
        return as_plan(plan(load_roadmap(args.policy)))
    return load_plan(args.policy)


def add_attack(parser: ArgumentParser) -> None:
    """Add the options for judging a finished plan."""
    duration = ATTACK_DURATION.optional(f"as planned for, or else {_DEFAULT_ATTACK_TICKS} ticks")
    add(parser, duration, INTRUDER_OPTIONS["impatience"], SPREAD, SIGHT, DETECTION)


def attack_duration(args: Namespace, plan: Plan) -> float:
    if args.attack_duration is not None:
        return float(args.attack_duration)
    if (seconds := plan.attack_duration) is not None:
        log.info("attacks take %g s, as planned; --attack-duration sets another time", seconds)
        return seconds
    seconds = _DEFAULT_ATTACK_TICKS * plan.site.tick
    if plan.site.guarded_floor:  # whose ticks are too short to go by
        seconds = max(seconds, round(round_time(plan.robots[0]) / 2))
    log.info("assuming attacks of %g s; set that with --attack-duration", seconds)
    return seconds


def waypoint(args: Namespace, waypoints: Sequence[Waypoint]) -> str:
    if args.waypoint is None:
        return max(waypoints, key=lambda waypoint: waypoint.priority).name
    require_choice("--waypoint", args.waypoint, (w.name for w in waypoints if w.priority > 0))
    return str(args.waypoint)


def add_bag(parser: ArgumentParser, required: bool = True) -> None:
    what = "a rosbag2 folder, or one .mcap or .db3 file"
    parser.add_argument("bag", metavar="BAG", help=what).required = required
    parser.add_argument("--namespace", help="read only this robot's topics (default: all)")


def bag(args: Namespace) -> Bag:
    return Bag(args.bag, args.namespace)


def check_output(output: str, *inputs: str | None, force: bool = False) -> None:
    """Raise before any work if ``output`` cannot be written, or would destroy someone's work."""
    require_writable(output)
    for source in inputs:
        if (
            source
            and all(map(os.path.isfile, (source, output)))
            and os.path.samefile(source, output)
        ):
            raise PatrolError(f"{output}: this is also the input. Write to another file.")
    edited = output.lower().endswith(_EDITED) and os.path.isfile(output)
    if edited and os.path.getsize(output) and not force:
        raise PatrolError(
            f"{output}: this exists, and may hold your edits. Write to another file, or replace it "
            "with --force."
        )
