"""Replay one seed with its whole story, or run a range of seeds: python -m faults 7, or 0-300."""

import logging
import sys

from faults.scenario import draw_scenario
from faults.world import simulate_faults

logging.disable(logging.ERROR)
first, _, end = sys.argv[1].partition("-")
if end:
    broken = []
    for run in map(simulate_faults, range(int(first), int(end))):
        if run.violation:
            broken.append(run)
            print(f"seed {run.seed} breaks {run.violation}", flush=True)
    print(f"{len(broken)} of {int(end) - int(first)} seeds break a rule")
    sys.exit(bool(broken))
print(draw_scenario(int(first)))
run = simulate_faults(int(first), verbose=True)
print(*run.story, f"breaks {run.violation}" if run.violation else "no rule is broken", sep="\n")
sys.exit(bool(run.violation))
