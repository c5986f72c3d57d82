"""What ties processes to the launch that started them, so that none outlives it.

A launch that gets SIGTERM or SIGKILL, or that fails half way, does not stop its children. So it
holds a lock on a folder, which the kernel releases however it ends, and our nodes watch that lock.
Notes pass through the folder in both directions.

RViz watches no lock. This module, run with ``PID COMMAND...``, runs such a program
so that the kernel ends it when its parent, ``PID``, ends.
"""

import atexit
import ctypes
import fcntl
import functools
import os
import shutil
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

from rte_patrol.errors import PatrolError
from rte_patrol.files import write_text

_VARIABLE = "RTE_PATROL_LAUNCH"
_PR_SET_PDEATHSIG = 1


class LaunchWatchdog:
    """The launch's side: it holds what its processes watch, to learn that the launch has gone."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="rte_patrol_launch_"))
        self.environment = {_VARIABLE: str(self.folder)}  # for our nodes
        # It must come first in its command, so that its parent is the launch.
        self.prefix = [sys.executable, "-m", __name__, str(os.getpid())]
        self._warnings: list[str] = []
        fcntl.flock(os.open(self.folder, os.O_RDONLY), fcntl.LOCK_EX)
        atexit.register(shutil.rmtree, self.folder, ignore_errors=True)

    def warn(self, text: str) -> None:
        """Leave a warning for the patroller's diagnostics."""
        self._warnings.append(text)
        self._write_warnings()

    def withdraw(self, text: str) -> None:
        self._warnings.remove(text)
        self._write_warnings()

    def _write_warnings(self) -> None:
        with suppress(PatrolError):  # a full disk
            write_text(self.folder / "warnings", "".join(f"{text}\n" for text in self._warnings))

    def has_finished(self, name: str) -> bool:
        """Say whether a node ended because its work was done, which no exit code tells."""
        return (self.folder / f"{name}.finished").exists()

    def was_renewing(self, name: str) -> bool:
        """Say whether a process ended while it was restarting itself, and so meant to go on."""
        return (self.folder / f"{name}.renewing").exists()


def is_cut() -> bool:
    """Say whether this process was started by a launch that has since ended."""
    if _VARIABLE not in os.environ:
        return False
    try:
        fcntl.flock(_descriptor(), fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except FileNotFoundError:
        pass
    return True


def folder() -> Path | None:
    """Return the folder of this process's launch, which lasts for as long as that does."""
    return Path(os.environ[_VARIABLE]) if _VARIABLE in os.environ else None


def warnings() -> list[str]:
    """Return the launch's own, and those that its processes have noted."""
    with suppress(KeyError, OSError):
        notes = sorted(Path(os.environ[_VARIABLE]).glob("*warnings"))
        return [line for note in notes for line in note.read_text().splitlines()]
    return []


def note_warnings(name: str, texts: list[str]) -> None:
    """Leave a process's warnings, in place of its last."""
    with suppress(KeyError, PatrolError):
        note = Path(os.environ[_VARIABLE], f"{name}.warnings")
        write_text(note, "".join(f"{text}\n" for text in texts))


def note_finished(name: str) -> None:
    with suppress(KeyError, OSError):
        Path(os.environ[_VARIABLE], f"{name}.finished").touch()


def note_renewing(name: str, is_renewing: bool) -> None:
    """Tell the launch whether a process is restarting itself, so that its exit is not final."""
    with suppress(KeyError, OSError):
        note = Path(os.environ[_VARIABLE], f"{name}.renewing")
        if is_renewing:
            note.touch()
        else:
            note.unlink()


@functools.cache
def _descriptor() -> int:
    return os.open(os.environ[_VARIABLE], os.O_RDONLY)


def _run(parent: int, command: list[str]) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, int(signal.SIGTERM))
    if os.getppid() == parent:
        os.execvp(command[0], command)


if __name__ == "__main__":
    _run(int(sys.argv[1]), sys.argv[2:])
