"""The simulation of faults, on many more seeds than the tests run."""

import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from pathlib import Path

from benchmarks.measuring import Rows
from faults.scenario import OPERATED
from faults.world import simulate_faults

FIRST = int(os.environ.get("FIRST_SEED", OPERATED))
SEEDS = range(FIRST, FIRST + int(os.environ.get("SEEDS", "10000")))


def faults(_: Path) -> Rows:
    """how often each kind began, and with which; SEEDS and FIRST_SEED choose the seeds"""
    kinds: Counter[str] = Counter()
    pairs: Counter[tuple[str, str]] = Counter()
    seconds, broken = 0.0, 0
    with ProcessPoolExecutor() as pool:
        for run in pool.map(simulate_faults, SEEDS, chunksize=20):
            kinds.update(run.kinds)
            pairs.update(run.pairs)
            seconds += run.seconds
            if run.violation:
                broken += 1
                print(run, file=sys.stderr)
    names = sorted(kinds)
    yield ["", "kind", "times", *(f"with {number + 1}" for number in range(len(names)))]
    for number, name in enumerate(names):
        together = (pairs[min(name, other), max(name, other)] for other in names)
        yield [str(number + 1), name, f"{kinds[name]:,}", *map(str, together)]
    met = sorted(pairs[pair] for pair in combinations(names, 2))
    print(
        f"\n{broken} of {len(SEEDS):,} seeds break a rule, in {seconds / 86_400:,.0f} days of "
        f"patrol with {kinds.total():,} faults. Of {len(met)} pairs of kinds, {met.count(0)} never "
        f"overlapped, and the median pair did {met[len(met) // 2]} times."
    )
    if broken:
        sys.exit(1)
