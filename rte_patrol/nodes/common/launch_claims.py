"""What makes a launch start or be refused as a whole, through notes in its watchdog's folder.

A claimant is a process that must be the only one of its kind: a patroller, or a team's planner. A
launch is admitted once each of its claimants has looked for a rival and found none. Until then
none of its processes publishes or writes anything, so a launch that is refused changes nothing.
"""

import json
import os
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from rte_patrol.errors import PatrolError
from rte_patrol.files import write_text
from rte_patrol.nodes.common import launch_watchdog

_VARIABLE = "RTE_PATROL_CLAIMANT"
_POLL = 0.05  # s


class Reservation(NamedTuple):
    """A claim that the launch upholds, even while the claimant is being respawned."""

    topics: list[str]  # full names
    robot_id: str
    controls: str
    simulated: bool
    started: float


class LaunchClaims:
    """The launch's side: it waits for each claim, and then admits or refuses all its nodes."""

    def __init__(self, folder: Path, claimants: Iterable[str]) -> None:
        self._folder = folder
        self._stems = {name: name.replace("/", "-") for name in claimants}
        (folder / "started").touch()
        for stem in self._stems.values():
            (folder / f"{stem}.looking").touch()

    def environment(self, name: str) -> dict[str, str]:
        """Return what to add to the watchdog's environment for a process."""
        return {_VARIABLE: self._stems.get(name, "")}

    @property
    def is_refused(self) -> bool:
        return (self._folder / "refused").exists()

    def gave_way(self, name: str) -> bool:
        return name in self._stems and (self._folder / f"{self._stems[name]}.gave_way").exists()

    def release(self, name: str) -> None:
        """Neither wait for a process that has ended for good, nor keep its place."""
        if name in self._stems:
            for ending in ("looking", "reserved"):
                (self._folder / f"{self._stems[name]}.{ending}").unlink(missing_ok=True)


def is_claimant() -> bool:
    return bool(os.environ.get(_VARIABLE))


def is_admitted() -> bool:
    """Say whether this process's launch may act. A process without a launch may."""
    return not (_notes("*.looking") or _notes("refused") or launch_watchdog.is_cut())


def wait_until_admitted(stopping: Callable[[], bool]) -> bool:
    """Say whether the launch was admitted before it ended, or this process was told to."""
    while not (stopping() or launch_watchdog.is_cut()):
        if is_admitted():
            return True
        time.sleep(_POLL)
    return False


def launch_id() -> str:
    folder = launch_watchdog.folder()
    return folder.name if folder else ""


def launch_time() -> float | None:
    """Return when this process's launch started, on the system clock."""
    with suppress(OSError):
        for note in _notes("started"):
            return note.stat().st_mtime
    return None


def note_no_rival() -> None:
    if note := _own("looking"):
        note.unlink(missing_ok=True)


def stop_waiting() -> None:
    """Admit the launch without the claimants that have yet to look, unless one was refused."""
    for note in _notes("*.looking"):
        note.unlink(missing_ok=True)


def note_giving_way() -> None:
    if note := _own("gave_way"):
        with suppress(OSError):
            if not is_admitted():
                note.with_name("refused").touch()
            note.touch()


def reserve(reservation: Reservation) -> None:
    if note := _own("reserved"):
        with suppress(PatrolError):  # a full disk
            write_text(note, json.dumps(reservation))


def has_reserved() -> bool:
    """Say whether this process takes the place of one that was in charge."""
    return bool((note := _own("reserved")) and note.exists())


def reservations() -> list[Reservation]:
    found = []
    for note in _notes("[!.]*.reserved"):  # a hidden one is still being written
        with suppress(OSError):  # it has just been released
            found.append(Reservation(*json.loads(note.read_text())))
    return found


def _own(ending: str) -> Path | None:
    folder = launch_watchdog.folder()
    return folder / f"{os.environ[_VARIABLE]}.{ending}" if folder and is_claimant() else None


def _notes(pattern: str) -> list[Path]:
    if folder := launch_watchdog.folder():
        with suppress(OSError):  # the launch has just ended
            return list(folder.glob(pattern))
    return []
