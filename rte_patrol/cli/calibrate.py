"""Put a bag's travel times and their spread into a roadmap, and measure the battery."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from rte_patrol.analysis.calibration.calibrator import calibrate
from rte_patrol.cli import arguments, output
from rte_patrol.errors import require_positive
from rte_patrol.planning.settings import PLAN_OPTIONS
from rte_patrol.roadmap import save_roadmap


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_bag(parser)
    arguments.add_roadmap(parser)
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="NEW", help="the YAML file to write")
    arguments.add(parser, arguments.FORCE)
    add(
        "--min-trips", type=int, default=3, metavar="N", help="to trust an edge's time (default: 3)"
    )
    add(
        "--scale-rest",
        action="store_true",
        help="change edges with fewer trips as the typical edge changed, instead of keeping them",
    )


def run(args: Namespace) -> None:
    require_positive("--min-trips", args.min_trips)
    arguments.check_output(args.output, args.bag, *arguments.roadmap_files(args), force=args.force)
    result = calibrate(
        arguments.bag(args), arguments.roadmap(args), args.min_trips, args.scale_rest
    )
    save_roadmap(result.roadmap, args.output)
    if args.json:
        edges = [asdict(change) for change in result.changes]
        facts = {"ratio": result.ratio, "unmeasured": result.unmeasured, "edges": edges}
        output.print_json(
            {"roadmap": args.output} | facts | {"spread": result.spread} | result.battery
        )
        return
    output.print_table(
        ["edge", "trips", "set aside", "was", "is now", "own spread"],
        [
            [
                f"{c.source} → {c.target}",
                f"{c.trips:,}",
                f"{c.set_aside:,}",
                f"{c.old:g} s",
                f"{c.new:g} s",
                "–" if c.spread is None else f"{c.spread:g}",
            ]
            for c in result.changes
        ],
    )
    print(f"\nthe typical edge takes {result.ratio:.2f} times as long as the roadmap said")
    if result.spread is None:
        print("the spread is unchanged: the trips are too few, or simulated and exact")
    else:
        print(f"trips vary with a spread of {result.spread:g}")
    if any(change.set_aside for change in result.changes):
        print("trips set aside were far out of the ordinary; no plan will allow for such delays")
    if result.unmeasured:
        fate = "scaled likewise" if args.scale_rest else "unchanged (but see --scale-rest)"
        print(f"edges with too few trips, {fate}: {result.unmeasured}")
    measured = {name: seconds for name, seconds in result.battery.items() if seconds is not None}
    if measured:
        flags = (f"{PLAN_OPTIONS[name].flag} {seconds:.0f}" for name, seconds in measured.items())
        print(f"the battery as measured, for plan --top-ups: {' '.join(flags)}")
    print(f"wrote {args.output}")
