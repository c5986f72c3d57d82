"""The folder that a launch records into: naming its bags, and deleting the oldest of our own."""

import fcntl
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

MARK = ".recorded_by_rte_patrol"  # an empty file in each bag that we may delete


def new_bag(folder: Path, namespace: str) -> Path:
    stem = f"{name_prefix(namespace)}_{time.strftime('%Y%m%d_%H%M%S')}"
    names = (f"{stem}_{number}" if number else stem for number in count())
    return next(folder / name for name in names if not (folder / name).exists())


def name_prefix(namespace: str) -> str:
    return "_".join(["patrol", *filter(None, namespace.split("/"))])


@contextmanager
def locked(bag: Path) -> Iterator[None]:
    """Hold a bag, to write it or to delete it. Raise BlockingIOError if it is held already."""
    descriptor = os.open(bag, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)


def delete_oldest(folder: Path, namespace: str, quota: float) -> list[Path]:
    """Delete a patrol's bags until they take at most ``quota`` bytes. Return those deleted."""
    bags = _own_bags(folder, namespace)
    excess, deleted = sum(sum(sizes.values()) for sizes in bags.values()) - quota, []
    for bag, sizes in bags.items():
        if excess <= 0:
            break
        with suppress(OSError), locked(bag):
            for name in sorted(sizes, key=lambda name: name == MARK):  # ours until it is empty
                (bag / name).unlink()
            bag.rmdir()
            excess -= sum(sizes.values())
            deleted.append(bag)
    return deleted


def file_sizes(bag: Path) -> dict[str, int]:
    return {entry.name: entry.stat(follow_symlinks=False).st_size for entry in os.scandir(bag)}


def _own_bags(folder: Path, namespace: str) -> dict[Path, dict[str, int]]:
    """Return the bags that are as our recorder left them, oldest first, with their files' sizes."""
    named = re.compile(rf"{re.escape(name_prefix(namespace))}_\d{{8}}_\d{{6}}(_\d+)?")
    bags = {}
    for bag in sorted(folder.iterdir()):
        if named.fullmatch(bag.name) and not bag.is_symlink():
            storage = re.compile(rf"{re.escape(bag.name)}_\d+\.(mcap|db3(-wal|-shm|-journal)?)")
            with suppress(OSError):
                sizes = file_sizes(bag)
                rest = sizes.keys() - {MARK, "metadata.yaml"}
                if MARK in sizes and all(map(storage.fullmatch, rest)):
                    bags[bag] = sizes
    return bags
