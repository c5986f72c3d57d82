"""Draw a policy or a team on its roadmap, or as a heat map of the floor that it guards."""

from argparse import ArgumentParser, Namespace

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.heat_map import risk_figure
from rte_patrol.analysis.figures.policy import policy_figure
from rte_patrol.analysis.figures.site_map import SiteMap, warn_if_misplaced
from rte_patrol.analysis.figures.team import team_figure
from rte_patrol.analysis.zone_tables import floor_seen, verdict, zones_of
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError, require_positive
from rte_patrol.files import name_of
from rte_patrol.markov.metrics.assessment import only_seen
from rte_patrol.markov.threat import Threat
from rte_patrol.roadmap.maps.floor import unseen_floor
from rte_patrol.roadmap.maps.keep_out import overlay
from rte_patrol.roadmap.maps.occupancy import load_map, load_mask, map_files
from rte_patrol.roadmap.maps.specks import without_unmapped_specks
from rte_patrol.roadmap.settings import DEFAULT_RADIUS, ROADMAP_OPTIONS, SIGHT
from rte_patrol.roadmap.shapes import floors_of
from rte_patrol.teams import Team
from rte_patrol.teams.assessment import assess_team


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="FIGURE", help=".png, .svg or .pdf (default: the policy's name)")
    add(
        "--map",
        metavar="YAML",
        help="a Nav2 occupancy map to draw it over, with the floor that stays unseen",
    )
    add("--keep-out", metavar="YAML", help="a Nav2 keep-out mask, whose zones to draw")
    arguments.add(
        parser,
        arguments.WAYPOINT,
        arguments.ATTACK_DURATION.optional("as planned for"),
        SIGHT,
        ROADMAP_OPTIONS["robot_radius"]._replace(default=DEFAULT_RADIUS, unset=""),
    )


def run(args: Namespace) -> None:
    target = args.output or f"{name_of(args.policy) or 'policy'}.png"
    style.format_of(target)
    arguments.check_output(target, args.policy, *map_files(args.map, args.keep_out))
    require_positive("the robot radius", args.robot_radius, or_zero=True)
    grid = without_unmapped_specks(load_map(args.map)) if args.map else None
    if args.keep_out:
        mask = load_mask(args.keep_out)
        grid = overlay(grid, mask) if grid else mask
    plan = arguments.given_plan(args).with_sight(args.sight)
    waypoints, sight = plan.site.waypoints, plan.site.sight
    if grid and not all(waypoint.position for waypoint in waypoints):
        raise PatrolError(
            f"{args.policy}: its waypoints lack coordinates, so they have no place on a map. "
            f"Leave {'--map' if args.map else '--keep-out'} out."
        )
    if grid and len(floors_of(waypoints)) > 1:
        raise PatrolError(f"{args.policy}: it has several floors, and a map has one. Leave it out.")
    if grid:
        warn_if_misplaced(grid, plan.robots)
    waypoint = arguments.waypoint(args, waypoints)
    unseen = None
    if grid and args.map and sight and not plan.site.guarded_floor:
        skipped = {w.name for policy in plan.robots for w in only_seen(policy)}
        visited = [w for w in waypoints if w.name not in skipped]
        unseen = unseen_floor(grid, visited, sight, args.robot_radius)
    site_map = SiteMap(grid, unseen) if grid else None
    share = unseen and unseen.share
    with style.styled():
        if plan.site.guarded_floor:
            seconds = arguments.attack_duration(args, plan)
            found = assess_team(plan, Threat(seconds), watched=False).site
            style.save(risk_figure(plan, seconds, waypoint, verdict(plan, found)), target)
            share = 1 - (floor_seen(zones_of(plan, found)) or 0.0)
        elif isinstance(plan, Team):  # its colours show the territories, and a policy's the waits
            style.save(team_figure(plan, waypoint, site_map), target)
        else:
            style.save(policy_figure(plan.robots[0], waypoint, site_map), target)
    if args.json:
        output.print_json({"figure": target, "waypoint": waypoint, "unseen": share})
    else:
        print(f"wrote {target}")
