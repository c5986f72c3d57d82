"""The ``rte-patrol`` command. Each verb is a module with ``add_arguments`` and ``run``."""

import argparse
import importlib
import io
import logging
import os
import re
import sys
import time
from collections.abc import Sequence
from typing import Any, NoReturn

from rte_patrol.dependencies import collect_garbage_seldom, guarded
from rte_patrol.errors import PatrolError, quoted, suggestion
from rte_patrol.progress import clear_bar, shown_as_bar

__all__ = ["main"]

VERSION = "2.1.0"
_VERBS = (
    "convert",
    "plan",
    "evaluate",
    "simulate",
    "plot",
    "compare",
    "report",
    "calibrate",
    "alert",
)


class _LogLines(logging.StreamHandler):  # type: ignore[type-arg]
    """Prints the library's log on standard error, in place of any bar."""

    def format(self, record: logging.LogRecord) -> str:
        clear_bar()
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


class _Once(argparse.Action):
    """Stores an option's value, and refuses a second one, which would silently replace it."""

    def __call__(self, parser: Any, namespace: Any, value: Any, option: str | None = None) -> None:
        first = parser.given.setdefault(self.dest, value)
        if first is not value and first != value:
            cure = " Give it once."
            if self.dest == "map":
                cure += " A keep-out mask goes with --keep-out."
            both = " and ".join(quoted(str(given)) for given in (first, value))
            parser.error(f"{self.option_strings[-1]} is given twice, as {both}", cure)
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.given: dict[str, object] = {}
        for action in (None, "store"):
            self.register("action", action, _Once)

    def parse_known_args(self, *args: Any, **options: Any) -> Any:
        """Refuse what is left over here, where the verb's own options and help are known."""
        self.given.clear()
        parsed, rest = super().parse_known_args(*args, **options)
        if rest:
            word = rest[0].partition("=")[0]
            flags = re.findall(r"--[a-z][\w-]*", self.format_help())
            hint = suggestion(word, flags) if word.startswith("-") else ""
            self.error(f"{quoted(word)} is not expected", hint)
        return parsed, rest

    def error(self, message: str, hint: str = "") -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}.{hint} See '{self.prog} --help'.\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code: 2 for bad input or a faulty library."""
    # Before numpy loads. Our matrices are too small to share out, and the search has the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a terminal may lack a name's letters
    log = logging.getLogger("rte_patrol")
    log.addHandler(lines := _LogLines())
    try:
        with guarded():
            began = argparse.Namespace(began=time.monotonic())  # a time limit counts from here
            args = _parser().parse_args(_joined(sys.argv[1:] if argv is None else argv), began)
            log.setLevel(logging.WARNING if args.quiet else logging.INFO)
            with shown_as_bar(not args.quiet):
                args.run(args)
        sys.stdout.flush()
    except PatrolError as error:
        print(f"rte-patrol: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        log.removeHandler(lines)
    return 0


def _joined(words: Sequence[str]) -> list[str]:
    """Join each negative number to its flag. Before Python 3.14, -33.9,151.2 passes for a flag."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--?[a-z][\w-]*", joined[-1]) and re.match(r"-\.?\d", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="rte-patrol",
        description="Plan patrols that an intruder cannot predict, and measure how well they work.",
        epilog="Units are seconds and metres. Try: rte-patrol plan office -o office.json",
    )
    parser.add_argument("--version", action="version", version=f"rte-patrol {VERSION}")
    verbs = parser.add_subparsers(metavar="VERB", required=True)
    for name in _VERBS:
        verb = importlib.import_module(f"{__name__}.{name}")
        own = verbs.add_parser(
            name, help=verb.__doc__, description=verb.__doc__, allow_abbrev=False
        )
        verb.add_arguments(own)
        own.add_argument("--json", action="store_true", help="print one JSON object")
        own.add_argument("-q", "--quiet", action="store_true", help="print no progress")
        own.set_defaults(run=verb.run)
    return parser
