"""Saying how far long work has got: seldom in the log, or often by a bar in a terminal."""

import logging
import os
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TextIO, TypeVar

from rte_patrol.dependencies import load

log = logging.getLogger(__name__)

_T = TypeVar("_T")
_LINE_EVERY = 2.0  # s at first, and a tenth of the time so far later on
_BAR_EVERY = 0.2
_BAR_FROM = 0.7  # s, so that short work shows nothing


class _Bar:
    """The bar in a terminal."""

    def __init__(self) -> None:
        self.terminal: TextIO | None = None  # while a bar is wanted there
        self._shown: Any = None

    def draw(self, text: str, fraction: float | None) -> None:
        if self._shown is None:
            rich, console = load("rich.progress"), load("rich.console").Console(file=self.terminal)
            columns = rich.BarColumn(30), rich.TextColumn("{task.description}", markup=False)
            passive = dict.fromkeys(("auto_refresh", "redirect_stdout", "redirect_stderr"), False)
            self._shown = rich.Progress(*columns, console=console, transient=True, **passive)
            self._task = self._shown.add_task("", total=None)
            self._shown.start()
        total = None if fraction is None else 1
        self._shown.update(self._task, description=text, completed=fraction, total=total)
        self._shown.refresh()

    def clear(self) -> None:
        if self._shown is not None:
            self._shown.stop()
            self._shown = None


_bar = _Bar()
clear_bar = _bar.clear  # until the next report


@contextmanager
def shown_as_bar(is_wanted: bool = True) -> Iterator[None]:
    """Meanwhile show progress by a bar in place of the log, if standard error is a terminal."""
    if is_wanted and sys.stderr.isatty() and os.environ.get("TERM") != "dumb":
        _bar.terminal = sys.stderr
    try:
        yield
    finally:
        _bar.terminal = None
        _bar.clear()


class Progress:
    """Reports one piece of work. A context manager, whose end takes the bar away."""

    def __init__(self) -> None:
        self.began = self._lined = time.monotonic()
        self._drawn = self.began + _BAR_FROM

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        _bar.clear()

    def report(self, text: str, fraction: float | None = None) -> None:
        """Say what is going on, and what share of the work is done, if that is known."""
        now = time.monotonic()
        if _bar.terminal:
            if now - self._drawn >= _BAR_EVERY:
                self._drawn = now
                _bar.draw(text, fraction)
        elif now - self._lined >= max(_LINE_EVERY, (now - self.began) / 10):
            self._lined = now
            log.info("%s", text)


def with_progress(items: Iterable[_T]) -> Iterator[tuple[_T, Progress]]:
    """Yield each item with one progress, which ends with the loop."""
    with Progress() as progress:
        for item in items:
            yield item, progress
