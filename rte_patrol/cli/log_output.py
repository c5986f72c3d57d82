"""Showing the library's log on standard error, with a bar for progress if that is a terminal."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rte_patrol import progress


class _Lines(logging.StreamHandler):  # type: ignore[type-arg]
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


class _LinesAndBar(_Lines):
    def __init__(self) -> None:
        super().__init__()
        self._bar: Any = None

    def emit(self, record: logging.LogRecord) -> None:
        if record.name != progress.log.name:
            self.clear()
            super().emit(record)
        elif vars(record)["finished"]:
            self.clear()
        else:
            self._draw(record.getMessage(), vars(record)["fraction"])

    def clear(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None

    def _draw(self, text: str, fraction: float | None) -> None:
        from rich.console import Console
        from rich.live import Live
        from rich.progress_bar import ProgressBar
        from rich.table import Table
        from rich.text import Text

        if self._bar is None:
            options = {"redirect_stdout": False, "redirect_stderr": False, "auto_refresh": False}
            self._bar = Live(console=Console(file=self.stream), transient=True, **options)  # type: ignore[arg-type]
            self._bar.start()
        line, bar = Table.grid(padding=(0, 1)), ProgressBar(1, fraction or 0, 30, fraction is None)
        line.add_row(bar, Text(text, no_wrap=True, overflow="ellipsis"))
        self._bar.update(line, refresh=True)


@contextmanager
def shown(only_the_bar: bool = False) -> Iterator[None]:
    """Show the log meanwhile: the lines that ``set_quiet`` allows, or ``only_the_bar``."""
    in_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
    log, handler = logging.getLogger("rte_patrol"), _LinesAndBar() if in_terminal else _Lines()
    log.addHandler(handler)
    if only_the_bar:
        set_quiet(False)
        handler.addFilter(lambda record: in_terminal and record.name == progress.log.name)
    try:
        yield
    finally:
        if isinstance(handler, _LinesAndBar):
            handler.clear()
        log.removeHandler(handler)
        progress.log.setLevel(logging.NOTSET)


def set_quiet(quiet: bool) -> None:
    log = logging.getLogger("rte_patrol")
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    if not quiet and any(isinstance(handler, _LinesAndBar) for handler in log.handlers):
        progress.log.setLevel(logging.DEBUG)
