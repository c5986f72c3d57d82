"""Timing whole processes."""

import json
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rte_patrol.roadmap import EXAMPLES
from support import SHARED
from support.command import COMMAND, ENVIRONMENT

Rows = Iterator[list[str]]  # the header first

ABSENT = "not in ../shared"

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
    done = subprocess.run(
        line, cwd=folder, env=ENVIRONMENT | environment, capture_output=True, text=True
    )
    if done.returncode:
        sys.exit(done.stderr)
    return Run(json.loads(done.stdout), *map(float, done.stderr.splitlines()[-1].split()))


def roadmap_file(name: str) -> str | None:
    """Return an example's name, or the path of a public building if it is at hand."""
    path = SHARED / "benchmarks" / f"{name}.yaml"
    return name if name in EXAMPLES else str(path) if path.is_file() else None
