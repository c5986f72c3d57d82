"""Timing whole processes."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rte_patrol.roadmap import EXAMPLES, save_roadmap
from support.buildings import WAYPOINTS, some_building
from support.command import COMMAND, ENVIRONMENT
from support.sites import grid

Rows = Iterator[list[str]]  # the header first

# A child inherits its parent's peak memory, so a small process stands between it and us.
_TIMER = """
import resource, subprocess, sys, time
began = time.monotonic()
code = subprocess.call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
processor = used.ru_utime + used.ru_stime
print(time.monotonic() - began, used.ru_maxrss / 1000, processor, file=sys.stderr)
sys.exit(code)
"""


@dataclass(frozen=True)
class Run:
    result: dict[str, Any]
    seconds: float
    megabytes: float
    processor: float  # seconds, on all cores together

    @property
    def cost(self) -> list[str]:
        return [f"{self.seconds:.1f} s", f"{self.megabytes:,.0f} MB"]


def command(folder: Path, *arguments: object, **environment: str) -> Run:
    """Run ``rte-patrol`` in a process of its own."""
    line = [sys.executable, "-c", _TIMER, *COMMAND, *map(str, arguments), "--json"]
    environment = ENVIRONMENT | {"PYTHONDONTWRITEBYTECODE": ""} | environment  # a warm cache
    done = subprocess.run(line, cwd=folder, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return Run(json.loads(done.stdout), *map(float, done.stderr.splitlines()[-1].split()))


def roadmap_file(folder: Path, name: str) -> tuple[str, str]:
    """Return what to call a roadmap, and its file. A generated building may stand in."""
    if name in EXAMPLES:
        return name, name
    label, roadmap = some_building(name) if name in WAYPOINTS else (name, grid(int(name[4:])))
    save_roadmap(roadmap, folder / f"{name}.yaml")
    return label, str(folder / f"{name}.yaml")
