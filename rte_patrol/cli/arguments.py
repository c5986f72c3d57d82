"""Arguments that several verbs share."""

import logging
import os
import re
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from rte_patrol import limits
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.errors import PatrolError, require_choice
from rte_patrol.files import read_text, require_writable
from rte_patrol.markov import Policy, load_policy
from rte_patrol.markov.metrics.capture import DEFAULT_IMPATIENCE
from rte_patrol.planning import plan
from rte_patrol.planning.settings import DEFAULT_EPSILON
from rte_patrol.roadmap import EXAMPLES, Roadmap, Waypoint, load_roadmap
from rte_patrol.roadmap.loading import DEFAULT_RADIUS
from rte_patrol.roadmap.maps.occupancy import map_files
from rte_patrol.teams.team import Team
from rte_patrol.teams.team_file import load_plan, load_team

log = logging.getLogger(__name__)

_DEFAULT_ATTACK_TICKS = 10
_EDITED = (".yaml", ".yml", ".csv", ".geojson", ".graph", ".graphml")  # kinds that people edit


def add_roadmap(
    parser: ArgumentParser, metavar: str = "ROADMAP", kind: str = "a roadmap file"
) -> None:
    parser.add_argument(
        "roadmap", metavar=metavar, help=f"{kind}, or an example: {', '.join(EXAMPLES)}"
    )
    group = parser.add_argument_group("reading the roadmap")
    group.add_argument(
        "--speed", type=float, metavar="M/S", help="for edges without a time (default: 0.5)"
    )
    group.add_argument(
        "--tick", type=float, metavar="SECONDS", help="the planning step (default: chosen)"
    )
    group.add_argument(
        "--priorities", metavar="FILE", help="visit weights by name, CSV or YAML; 0 is a junction"
    )
    group.add_argument(
        "--map", metavar="YAML", help="a Nav2 occupancy map, to measure travel around its walls"
    )
    group.add_argument(
        "--keep-out",
        metavar="YAML",
        help="a Nav2 keep-out mask, to measure travel around its zones",
    )
    group.add_argument(
        "--robot-radius",
        type=float,
        default=DEFAULT_RADIUS,
        metavar="METRES",
        help="kept from the map's walls (default: %(default)s)",
    )
    group.add_argument(
        "--largest-component", action="store_true", help="drop the waypoints that are cut off"
    )
    group.add_argument(
        "--datum", metavar="LAT,LON", help="where the map frame's origin is, for GPS waypoints"
    )
    # Before Python 3.14, argparse takes -33.9,151.2 for an option.
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def roadmap(args: Namespace) -> Roadmap:
    return load_roadmap(
        args.roadmap,
        speed=args.speed,
        tick=args.tick,
        priorities=args.priorities,
        occupancy_map=args.map,
        keep_out=args.keep_out,
        robot_radius=args.robot_radius,
        largest_component=args.largest_component,
        datum=args.datum,
    )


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


def add_epsilon(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--epsilon",
        type=float,
        default=DEFAULT_EPSILON,
        help="the least probability of any move (default: %(default)s)",
    )


def add_spread(parser: ArgumentParser, default: str = "as planned for") -> None:
    parser.add_argument(
        "--spread",
        type=float,
        metavar="FRACTION",
        help=f"how much trips vary: their standard deviation over their mean (default: {default})",
    )


def add_shortest_attack(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--shortest-attack",
        type=float,
        metavar="SECONDS",
        help="guard is planned for attacks from this long (default: 0.6 of the attack duration)",
    )


def add_robots(parser: ArgumentParser, purpose: str) -> None:
    parser.add_argument(
        "--robots", type=int, default=1, metavar="N", help=f"{purpose} (default: 1)"
    )


def add_policy(parser: ArgumentParser, kind: str = "a policy file") -> None:
    parser.add_argument(
        "policy", metavar="POLICY", help=f"{kind}, or an example roadmap to plan first"
    )


def policy(args: Namespace) -> Policy:
    if args.policy in EXAMPLES and not os.path.isfile(args.policy):
        return plan(load_roadmap(args.policy))
    return load_policy(args.policy)


def policy_or_team(args: Namespace) -> Policy | Team:
    is_example = args.policy in EXAMPLES and not os.path.isfile(args.policy)
    return policy(args) if is_example else load_plan(args.policy)


def add_attack(parser: ArgumentParser, default: str = "as planned for, or else 10 ticks") -> None:
    parser.add_argument(
        "--attack-duration",
        type=float,
        metavar="SECONDS",
        help=f"how long an attack takes (default: {default})",
    )
    parser.add_argument(
        "--impatience",
        type=float,
        default=DEFAULT_IMPATIENCE,
        metavar="DELTA",
        help="the intruder waits for no absence that is rarer than this (default: %(default)s)",
    )


def attack_duration(args: Namespace, policy: Policy | Team) -> float:
    if args.attack_duration is not None:
        return float(args.attack_duration)
    tick = policy.roadmap.tick if isinstance(policy, Team) else policy.tick
    planned = policy.settings.get("attack_duration")
    seconds = planned if isinstance(planned, int | float) else _DEFAULT_ATTACK_TICKS * tick
    log.info("assuming attacks of %g s; set that with --attack-duration", seconds)
    return seconds


def add_waypoint(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--waypoint", metavar="NAME", help="whose return times to draw (default: the busiest)"
    )


def waypoint(args: Namespace, waypoints: Sequence[Waypoint]) -> str:
    if args.waypoint is None:
        return max(waypoints, key=lambda waypoint: waypoint.priority).name
    require_choice("--waypoint", args.waypoint, (w.name for w in waypoints if w.priority > 0))
    return str(args.waypoint)


def add_bag(parser: ArgumentParser) -> None:
    parser.add_argument("bag", metavar="BAG", help="a rosbag2 folder, or one .mcap or .db3 file")
    parser.add_argument("--namespace", help="read only this robot's topics (default: all)")


def bag(args: Namespace) -> Bag:
    return Bag(args.bag, args.namespace)


def add_force(parser: ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace an existing YAML or CSV file")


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
