"""Turn a roadmap in any supported format into our YAML, and say what was done to it."""

import logging
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager

from rte_patrol.cli import arguments, output
from rte_patrol.roadmap import loading, save_roadmap


def add_arguments(parser: ArgumentParser) -> None:
    arguments.add_roadmap(parser, "FILE")
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="ROADMAP",
        help="the YAML file to write, or a .geojson for Nav2's route server",
    )
    arguments.add(parser, arguments.FORCE)


def run(args: Namespace) -> None:
    arguments.check_output(args.output, *arguments.roadmap_files(args), force=args.force)
    with _notes() as notes:
        roadmap = arguments.roadmap(args)
        save_roadmap(roadmap, args.output)
    if args.json:
        edges = sum(edge.source != edge.target for edge in roadmap.edges)
        sizes = {"waypoints": len(roadmap.waypoints), "edges": edges, "tick": roadmap.tick}
        output.print_json({"roadmap": args.output} | sizes | {"notes": notes})
    else:
        print(*notes, f"wrote {args.output}", sep="\n")


@contextmanager
def _notes() -> Iterator[list[str]]:
    """Collect the loader's account, which is this verb's result and not mere progress."""
    notes: list[str] = []

    def keep(record: logging.LogRecord) -> bool:
        if record.levelno == logging.INFO:
            notes.append(record.getMessage())
        return record.levelno > logging.INFO

    loading.log.addFilter(keep)
    loading.log.setLevel(logging.INFO)
    try:
        yield notes
    finally:
        loading.log.removeFilter(keep)
        loading.log.setLevel(logging.NOTSET)
