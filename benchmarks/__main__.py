"""Run the named benchmarks, or all of them, and print each as a Markdown table."""

import logging
import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command and the nodes do

from benchmarks import (
    absence,
    fault_seeds,
    files,
    floors,
    maps,
    planning,
    restarts,
    rounds,
    running,
    sightings,
    speed_up,
    teams,
    threats,
    top_ups,
    week,
)
from benchmarks.measuring import command

logging.disable(logging.ERROR)

BENCHMARKS = {
    "speed-up": speed_up.speed_up,
    "guard": planning.guard,
    "watched": planning.watched,
    "floors": floors.floors,
    "other-floors": floors.other_floors,
    "floor-sizes": floors.floor_sizes,
    "own-attacks": threats.own_attacks,
    "detection": threats.detection,
    "top-ups": top_ups.top_ups,
    "teams": teams.teams,
    "paper": planning.paper,
    "speed": planning.speed,
    "method": planning.method,
    "scaling": planning.scaling,
    "objectives": planning.objectives,
    "time-limit": planning.time_limit,
    "first-plan": planning.first_plan,
    "maps": maps.maps,
    "rounds": rounds.rounds,
    "absence": absence.absence,
    "running": running.running,
    "soak": running.soak,
    "faults": fault_seeds.faults,
    "week": week.week,
    "restarts": restarts.restarts,
    "sightings": sightings.sightings,
    "reading": files.reading,
    "bags": files.bags,
}


def main() -> None:
    names = sys.argv[1:] or list(BENCHMARKS)
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"there is no benchmark {min(unknown)}; choose from {', '.join(BENCHMARKS)}")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}")
    for name in names:
        with tempfile.TemporaryDirectory() as scratch:
            command(Path(scratch), "evaluate", "ring8")  # warms the compile cache
            print(f"\n## {name}: {BENCHMARKS[name].__doc__}\n")
            for number, row in enumerate(BENCHMARKS[name](Path(scratch))):
                print(f"| {' | '.join(row)} |", flush=True)
                if number == 0:
                    print("|---" * len(row) + "|")


main()
