"""Choosing the cheaper engine for a structure."""

from rte_patrol.errors import PlanningError
from rte_patrol.markov.chain import Chain
from rte_patrol.markov.return_time_engines import tape
from rte_patrol.markov.return_time_engines.spectral import SpectralEngine
from rte_patrol.markov.return_time_engines.stepping import SteppingEngine, step_work

# A term of the tape, over all bands, costs about as much as 1,500 steps of the recursion. Stepping
# must promise to be five times better, because a long tail would slow it down and not the tape.
_STEPS_PER_TERM = 300
_CHEAP_TERMS = 100_000
_MOST_TERMS = 10_000_000
_MEAN_RETURNS = 15  # the horizon that stepping needs on a graph dense enough for it to win


def choose_engine(chain: Chain) -> SpectralEngine | SteppingEngine:
    """Return the engine for chains like this one, or refuse a structure that is too large."""
    structure = chain.structure
    horizon = _MEAN_RETURNS * chain.longest_return
    stepping = max(step_work(structure) * horizon / _STEPS_PER_TERM, _CHEAP_TERMS)
    has_blocks = len(structure.sight_lines[0]) > structure.targets
    fits = has_blocks and SteppingEngine.fits(structure, horizon)
    order = tape.elimination_order(structure, min(stepping, _MOST_TERMS) if fits else _MOST_TERMS)
    if order is not None:
        return SpectralEngine(structure, tape.record(structure, order))
    if fits:
        return SteppingEngine()
    raise PlanningError(
        f"{structure.states:,} states and {structure.moves:,} moves are too densely connected to "
        "compute return times for. Keep only the edges between nearby waypoints"
        + (", shorten the sight" if structure.sees else "")
        + (", or plan without memory." if structure.states > structure.locations else ".")
    )
