"""The recorder's process: ``ros2 bag record``, beside a thread that gets its bag onto the disk.

rosbag2 has no call that flushes a file, and its MCAP writer buffers through the C library. Only a
thread of the same process can empty that buffer, so the command runs in ours. That thread also
closes the bag when the launch ends, whatever prefix stands between the two processes.
"""

import argparse
import ctypes
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from rte_patrol import files
from rte_patrol.nodes.common import launch_claims, launch_watchdog
from rte_patrol.nodes.launch import bag_folder

SYNC_EVERY = 10.0  # s, which is about what a power cut loses
REPEAT_SIGNAL = 10.0  # s, in case rosbag2 has missed it
_FLUSH_EVERY = 0.2  # s, which is about what a kill loses
_LAST_MESSAGES = 1.0  # s for the nodes to say that they have stopped, once the launch has ended
_STALLED = 60.0  # s without a new byte, although a patroller publishes its status every 10 s
_BAGS_IN_QUOTA = 4

Exit = int | str | None  # as for sys.exit


class BagMaintenance:
    """Keeps one bag on the disk while it is written, and its folder within a quota in bytes."""

    def __init__(self, bag: Path, namespace: str, quota: float) -> None:
        self.is_full = False  # whether a new bag should begin, so that this one can be deleted
        self._bag, self._namespace, self._quota = bag, namespace, quota
        self._lock: ExitStack | None = None  # held until this process ends
        self._synced: dict[str, int] = {}  # each file's size
        self._first_size: int | None = None
        self._grew = self._due = time.monotonic()
        self._warnings: list[str] = []

    def update(self, now: float) -> None:
        """Flush the bag, and when that is due also sync it and check its room."""
        ctypes.CDLL(None).fflush(None)
        if now < self._due or not (self._synced or self._bag.is_dir()):
            return
        self._due, before, warnings = now + SYNC_EVERY, sum(self._synced.values()), []
        is_first = not self._synced
        for step in (self.make_room, self._adopt, self.sync):
            try:
                step()
            except OSError as error:
                warnings.append(f"cannot maintain {self._bag}: {error.strerror}")
        if (size := sum(self._synced.values())) != before:
            self._grew = now
        elif now > self._grew + _STALLED:
            warnings.append(f"nothing has reached {self._bag} for a minute. Is the disk full?")
        for warning in set(warnings).difference(self._warnings):
            _say(f"warning: {warning}")
        if is_first or warnings != self._warnings:
            launch_watchdog.note_warnings("recorder", warnings)
        self._warnings = warnings
        if not is_first:
            # Each bag begins with the latched messages, which must not make it full at once.
            self._first_size = size if self._first_size is None else self._first_size
            self.is_full = 0 < self._quota < (size - self._first_size) * _BAGS_IN_QUOTA

    def make_room(self) -> None:
        if self._quota:
            for old in bag_folder.delete_oldest(self._bag.parent, self._namespace, self._quota):
                _say(f"deleted {old}, to keep within bag_quota")

    def sync(self) -> None:
        """Write what has changed from the page cache to the disk, with the names of new files."""
        sizes = bag_folder.file_sizes(self._bag)
        paths = [self._bag / name for name, size in sizes.items() if self._synced.get(name) != size]
        if sizes.keys() != self._synced.keys():
            paths += [self._bag, self._bag.parent]
        for path in paths:
            files.sync(path)
        self._synced = sizes

    def _adopt(self) -> None:
        """rosbag2 wants to make the folder itself, so it is marked afterwards."""
        if self._lock is None:
            with ExitStack() as lock:
                lock.enter_context(bag_folder.locked(self._bag))
                (self._bag / bag_folder.MARK).touch()
                self._lock = lock.pop_all()


def record(folder: Path, namespace: str, quota: float, write: Callable[[Path], Exit]) -> Exit:
    """Run ``write``, which fills a new bag until SIGINT or SIGTERM, while the launch lasts."""
    received: list[int] = []

    def catch_signals() -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: received.append(number))

    catch_signals()
    for number in (signal.SIGHUP, signal.SIGQUIT):  # they end the launch, and that ends us
        signal.signal(number, signal.SIG_IGN)
    if not launch_claims.wait_until_admitted(lambda: bool(received)):
        return 0

    bag = bag_folder.new_bag(folder, namespace)
    maintenance, closed = BagMaintenance(bag, namespace, quota), threading.Event()
    with suppress(OSError):  # the folder may not exist yet
        maintenance.make_room()

    def watch() -> None:
        # rosbag2 misses a signal that comes before it has opened its bag.
        while not bag.is_dir():
            if closed.wait(_FLUSH_EVERY):
                return
        launch_watchdog.note_renewing("recorder", False)
        while not (received or maintenance.is_full or closed.wait(_FLUSH_EVERY)):
            maintenance.update(time.monotonic())
            if launch_watchdog.is_cut():
                closed.wait(_LAST_MESSAGES)
                break
        launch_watchdog.note_renewing("recorder", maintenance.is_full)
        _interrupt_until(closed)

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        outcome = write(bag)
    finally:
        closed.set()
        catch_signals()
        watcher.join()
        with suppress(OSError):
            maintenance.sync()
    if maintenance.is_full and signal.SIGINT not in received:
        os.execv(sys.executable, sys.orig_argv)
    return 0 if received else outcome


def _interrupt_until(closed: threading.Event) -> None:
    while not closed.is_set():
        # As it closes, newer rosbag2 gives SIGTERM back its default action, which would kill us.
        if signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
            os.kill(os.getpid(), signal.SIGTERM)
        closed.wait(REPEAT_SIGNAL)


def _say(text: str) -> None:
    with suppress(OSError):  # the launch, which reads it, has ended
        os.write(sys.stderr.fileno(), os.fsencode(f"{text}\n"))


def _main() -> Exit:
    parser = argparse.ArgumentParser()
    parser.add_argument("folder", type=Path)
    parser.add_argument("namespace")
    parser.add_argument("quota", type=float, help="bytes; 0 is no limit")
    parser.add_argument("options", nargs=argparse.REMAINDER, help="of ros2 bag record")
    given = parser.parse_args()

    def write(bag: Path) -> Exit:
        from ros2cli.cli import main

        # The verbs read sys.argv, whatever main is given.
        sys.argv = ["ros2", "bag", "record", "--output", str(bag), *given.options]
        return main()

    return record(given.folder, given.namespace, given.quota, write)


if __name__ == "__main__":
    sys.exit(_main())
