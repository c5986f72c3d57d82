"""Draw a policy or a team on its roadmap, with one waypoint's return times."""

from argparse import ArgumentParser, Namespace

from rte_patrol.analysis.figures import style
from rte_patrol.analysis.figures.policy import policy_figure
from rte_patrol.analysis.figures.team import team_figure
from rte_patrol.cli import arguments, output
from rte_patrol.errors import PatrolError
from rte_patrol.files import name_of
from rte_patrol.roadmap.maps.keep_out import overlay
from rte_patrol.roadmap.maps.occupancy import load_map, load_mask, map_files


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_policy(parser)
    add = parser.add_argument
    add("-o", "--output", metavar="FIGURE", help=".png, .svg or .pdf (default: the policy's name)")
    add("--map", metavar="YAML", help="a Nav2 occupancy map to draw it over")
    add("--keep-out", metavar="YAML", help="a Nav2 keep-out mask, whose zones to draw")
    arguments.add(parser, arguments.WAYPOINT)


def run(args: Namespace) -> None:
    target = args.output or f"{name_of(args.policy) or 'policy'}.png"
    style.format_of(target)
    arguments.check_output(target, args.policy, *map_files(args.map, args.keep_out))
    grid = load_map(args.map) if args.map else None
    if args.keep_out:
        mask = load_mask(args.keep_out)
        grid = overlay(grid, mask) if grid else mask
    team = arguments.team(args)
    waypoints = team.roadmap.waypoints
    if grid and not all(waypoint.position for waypoint in waypoints):
        raise PatrolError(
            f"{args.policy}: its waypoints lack coordinates, so they have no place on a map. "
            f"Leave {'--map' if args.map else '--keep-out'} out."
        )
    waypoint = arguments.waypoint(args, waypoints)
    with style.styled():
        if team.is_lone:  # its colours show the chance of waiting, and a team's the territories
            style.save(policy_figure(team.robots[0], waypoint, grid), target)
        else:
            style.save(team_figure(team, waypoint, grid), target)
    if args.json:
        output.print_json({"figure": target, "waypoint": waypoint})
    else:
        print(f"wrote {target}")
