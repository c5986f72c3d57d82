"""What the planner reaches, and how quickly."""

import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.measuring import Rows, Run, command, roadmap_file
from rte_patrol.markov import Policy, load_policy
from rte_patrol.markov.chain import Chain, chain_of
from rte_patrol.markov.metrics.assessment import assess
from rte_patrol.markov.metrics.distributions import horizon_for
from rte_patrol.markov.return_time_engines.selection import choose_engine
from rte_patrol.markov.threat import Threat
from rte_patrol.planning.moves.move_set import without_memory
from rte_patrol.planning.objectives import BY_NAME
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver import gradient_projection as reference
from rte_patrol.planning.solver.feasible_set import FeasibleSet
from rte_patrol.planning.solver.local_search import climb
from rte_patrol.planning.solver.objective import Context
from rte_patrol.roadmap import load_roadmap, save_roadmap
from support import ROOT
from support.sites import building

# Return entropy, entropy rate and Kemeny constant, as Duan, George and Bullo give them.
PAPER = {
    ("ring8", "return-entropy"): (2.4927, 0.8698, 10.0479),
    ("ring8", "entropy-rate"): (2.3510, 0.9883, 19.5339),
    ("ring8", "kemeny"): (1.9641, 0.4621, 6.1667),
    ("grid4", "return-entropy"): (3.6539, 0.9491, 16.3547),
    ("grid4", "entropy-rate"): (3.2844, 1.4021, 30.8661),
    ("grid4", "kemeny"): (2.0990, 0.2188, 10.0938),
    ("san_francisco", "return-entropy"): (5.0078, 1.7810, 63.6007),
    ("san_francisco", "kemeny"): (2.4678, 0.6408, 24.2824),
}
SPEED_CASES = ("san_francisco", "grid4", "cumberland", "diag_floor1", "grid10", "broughton")
OBJECTIVE_CASES = [  # with the attack in ticks
    ("san_francisco", "capture", 10, "none"),
    ("san_francisco", "capture", 20, "none"),
    ("grid4", "capture", 10, "heading"),
    ("ctcv", "capture", 100, "heading"),
    ("cumberland", "capture", 240, "heading"),
    ("cumberland", "return-entropy", 0, "heading"),
    ("san_francisco", "stackelberg", 9, "none"),
    ("broughton", "return-entropy", 0, "heading"),
    ("broughton", "capture", 600, "heading"),
]
GUARD_CASES = [  # with the attack in seconds
    ("office", 90), ("office", 300), ("san_francisco", 1200), ("ctcv", 200), ("cumberland", 480),
    ("diag_floor1", 600), ("broughton", 1200),
]  # fmt: skip
_WATCHED_LIMIT = 300  # s, which only broughton reaches


def plan(folder: Path, roadmap: object, *options: object, **environment: str) -> Run:
    return command(folder, "plan", roadmap, "-o", "policy.json", *options, **environment)


def time_limit(folder: Path) -> Rows:
    """the whole process against its --time-limit"""
    yield ["roadmap", "options", "limit", "time", "guard"]
    trail = ("a trail of 156 waypoints", ROOT / "test" / "data" / "sites" / "long_trail.csv")
    broughton, guard = roadmap_file(folder, "broughton"), "--objective guard"
    large, largest = ((f"{n:,} waypoints", folder / f"{n}.yaml") for n in (1000, 5925))
    for count, (_, path) in ((1000, large), (5925, largest)):
        save_roadmap(building(count), path)
    for (label, path), options, limit in (
        (trail, guard, 10),
        (broughton, f"{guard} --sees robot", 10),
        (broughton, f"{guard} --robots 4", 5),
        (broughton, "--objective capture --attack-duration 1200", 10),
        (broughton, "--objective stackelberg --attack-duration 1200", 10),
        (large, guard, 10),
        (large, "--objective kemeny", 10),
        (largest, guard, 30),
        (largest, "--objective return-entropy", 30),
        (largest, f"{guard} --robots 48", 60),
    ):
        run = plan(folder, path, *options.split(), "--time-limit", limit)
        reached = f"{run.result['guard']:.3f}" if guard in options else "–"
        if away := run.result.get("one_fewer"):
            reached += f"; {away['guard']:.3f} with one away"
        yield [label, f"`{options}`", f"{limit} s", f"{run.seconds:.1f} s", reached]


def watched(folder: Path) -> Rows:
    """one policy against both intruders, with --sees robot and a spread of 0.15"""
    yield ["roadmap", "attack", "if watched", "guard", "shortest attack", "processor time"]
    for name, attack in GUARD_CASES:
        if (name, attack) != ("office", 300):  # which a fixed loop wins
            label, path = roadmap_file(folder, name)
            options = ("--objective", "guard", "--attack-duration", attack, "--spread", 0.15)
            run = plan(folder, path, *options, "--sees", "robot", "--time-limit", _WATCHED_LIMIT)
            guards = (f"{run.result[key]:.3f}" for key in ("guard_if_watched", "guard"))
            least = f"{run.result['shortest_watched_attack']:,.0f} s"
            yield [label, f"{attack:,} s", *guards, least, f"{run.processor:.0f} s"]


def paper(folder: Path) -> Rows:
    """ours, and in brackets the paper's; bold is what the chain optimises"""
    yield ["roadmap", "objective", "return entropy", "entropy rate", "Kemeny"]
    for (name, objective), theirs in PAPER.items():
        ours = plan(folder, name, "--objective", objective).result
        cells = []
        for metric, value in zip(("return_entropy", "entropy_rate", "kemeny"), theirs, strict=True):
            bold = "**" * (metric == BY_NAME[objective].metric)
            cells.append(f"{bold}{ours[metric]:.4f}{bold} ({value:.4f})")
        yield [name, objective, *cells]


def speed(folder: Path) -> Rows:
    """the whole process of rte-patrol plan, with default settings"""
    yield ["roadmap", "waypoints", "return entropy", "time", "memory"]
    for label, path in (roadmap_file(folder, name) for name in SPEED_CASES):
        yield [label, *_outcome(plan(folder, path))]


def first_plan(folder: Path) -> Rows:
    """a computer's first plan, which compiles the kernels, and its second"""
    yield ["plan", "first", "second"]
    for number, words in enumerate(("office --objective guard", "san_francisco")):
        cache = str(folder / f"cache{number}")
        runs = (plan(folder, *words.split(), NUMBA_CACHE_DIR=cache) for _ in range(2))
        yield [f"`{words}`", *(f"{run.seconds:.1f} s" for run in runs)]


def scaling(folder: Path) -> Rows:
    """generated buildings of corridors and rooms"""
    yield ["waypoints", "return entropy", "time", "memory", "gain from climbing on"]
    for count in (100, 1000):
        save_roadmap(building(count), folder / "building.yaml")
        run = plan(folder, "building.yaml")
        yield [*_outcome(run), f"{_gain_left(load_policy(folder / 'policy.json')):.0e}"]


def _gain_left(policy: Policy) -> float:
    """Measure convergence: what one more round of L-BFGS gains, with no tolerance to stop it."""
    chain = chain_of(policy)
    feasible = FeasibleSet(chain.structure, chain.share, PlanSettings.epsilon)
    start = feasible.point(np.log(np.maximum(chain.flow - feasible.floor, 1e-9 * chain.flow)))
    context = Context(choose_engine(chain).reaching(700), 0)
    score = partial(BY_NAME["return-entropy"].score, context=context)
    return climb(feasible, score, start, 0, 1, lambda: False).value - score(chain)[0]


def _outcome(run: Run) -> list[str]:
    return [f"{run.result['states']:,}", f"{run.result['return_entropy']:.4f}", *run.cost]


def method(folder: Path) -> Rows:
    """the paper's algorithm, from one start and for a minute at most, against the default"""
    yield [
        "roadmap",
        "value and gradient: paper",
        "default",
        "ratio",
        "plan: paper",
        "default",
        "ratio",
    ]
    for name in ("ring8", "grid4", "san_francisco"):
        slow, fast = _gradient_times(name)
        theirs = plan(folder, name, "--method", "paper", "--time-limit", 60)
        ours = plan(folder, name)
        plans = (f"{r.result['return_entropy']:.4f} in {r.seconds:.1f} s" for r in (theirs, ours))
        gradients = [f"{slow * 1000:,.0f} ms", f"{fast * 1000:.2f} ms", f"{slow / fast:,.0f}"]
        yield [name, *gradients, *plans, f"{theirs.seconds / ours.seconds:.1f}"]


def _gradient_times(name: str) -> tuple[float, float]:
    moves = without_memory(load_roadmap(name))
    structure, share = moves.structure, moves.priority
    chain = Chain.with_probabilities(structure, 1 / np.bincount(structure.source)[structure.source])
    horizon = horizon_for(int(structure.ticks.max()), float(share.min()), PlanSettings.eta)
    context = Context(choose_engine(chain), 0)
    return (
        _median(
            lambda: reference.value_and_gradient(structure, chain.probability, share, horizon), 5
        ),
        _median(lambda: BY_NAME["return-entropy"].score(chain, context), 501),
    )


def _median(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def objectives(folder: Path) -> Rows:
    """capture, memory and Stackelberg, with default settings"""
    yield ["roadmap", "objective", "attack, ticks", "memory", "reached", "time", "peak"]
    for name, objective, ticks, memory in OBJECTIVE_CASES:
        label, path = roadmap_file(folder, name)
        attack = ["--attack-duration", ticks * load_roadmap(path).tick] if ticks else []
        run = plan(folder, path, "--objective", objective, "--memory", memory, *attack)
        reached = f"{run.result[BY_NAME[objective].metric]:.4f}"
        yield [label, objective, str(ticks or "–"), memory, reached, *run.cost]


def guard(folder: Path) -> Rows:
    """the guard objective, with default settings"""
    figures = ["guard", "1 − exp(−τ/L)", "at 0.7 τ", "10% slow", "long absence"]
    yield ["roadmap", "round L", "attack τ", *figures, "time", "memory", "processor time"]
    for name, seconds in GUARD_CASES:
        label, path = roadmap_file(folder, name)
        run = plan(folder, path, "--objective", "guard", "--attack-duration", seconds)
        result, shorter = (
            run.result,
            assess(load_policy(folder / "policy.json"), Threat(0.7 * seconds)),
        )
        yardstick = -math.expm1(-seconds / result["round_time"])
        shares = (result["guard"], yardstick, shorter.guard, result["guard_if_slow"])
        times = (f"{x:,.0f} s" for x in (result["round_time"], seconds))
        absence = f"{result['long_absence'] / 60:.0f} min"
        yield [
            label,
            *times,
            *(f"{x:.3f}" for x in shares),
            absence,
            *run.cost,
            f"{run.processor:.0f} s",
        ]
