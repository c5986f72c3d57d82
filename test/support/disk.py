"""Disks that are really full."""

import contextlib
import resource
import subprocess

import pytest


@contextlib.contextmanager
def small_disk(folder):
    """Mount a file system of 256 kB on a new folder, or skip the test. That takes root."""
    folder.mkdir()
    command = ["mount", "-t", "tmpfs", "-o", "size=256k", "none", folder]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("only root can mount a small disk")
    try:
        yield folder
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


def fill(folder):
    """Use up all the room on a folder's disk, and return the file that has it."""
    filler = folder / "filler"
    with filler.open("ab", buffering=0) as stream, contextlib.suppress(OSError):
        while True:
            stream.write(bytes(4096))
    return filler


@contextlib.contextmanager
def no_writing():
    """Let this process write no byte to any file, as on a full disk that copies on writing."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
