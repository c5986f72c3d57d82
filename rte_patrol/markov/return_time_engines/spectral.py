"""Return times through the frequency domain: the engine for all but dense chains with memory."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rte_patrol.markov.chain import Chain, Floats, Structure
from rte_patrol.markov.return_time_engines.interface import Enough, Returns, Survival
from rte_patrol.markov.return_time_engines.tape import Tape
from rte_patrol.markov.return_time_engines.time_bands import STRIDE, USABLE, Band, Complexes

SMALLEST_SIZE = 250  # its 126 frequencies nearly fill whole blocks of lanes, as do its doubles
_DRAFT_SIZE = 126  # any smaller, and a band would start within the ringing of its filter
MOST_SAMPLES = 34_000_000  # targets times size; this bounds memory
_LAST_TICK = 2**62 / STRIDE**2
_LONGEST_ABSENCE = 1e11  # ticks, past which rounding errors outweigh what is left


@dataclass(frozen=True, eq=False)
class _Grid:
    """A band, with what the engine precomputes for it."""

    band: Band
    powers: Floats  # the generating function of each distinct duration, laid out for the tape
    within: Complexes  # multiplies the generating function of T to give that of `within`
    below: Complexes  # likewise for P(T <= t)
    over: Complexes  # its dot product with that function is P(T <= the band's end - span)


class SpectralEngine:
    """Computes return times from their generating functions, at ``size`` frequencies a band.

    Exact for the first ``USABLE * size`` ticks, and for as much of the tail as is smooth.
    """

    def __init__(self, structure: Structure, tape: Tape, size: int = SMALLEST_SIZE) -> None:
        self.size = size
        self._structure = structure
        self._tape = tape
        self._period = structure.period()
        self._instant = len(structure.durations.ticks)  # the kind of the inputs that take no time
        instants = [self._instant] * (len(structure.sight_lines[0]) + 2)
        self._kinds = np.append(structure.durations.kind, instants)
        self._grids: dict[tuple[int, int | None], _Grid] = {}

    def refined(self) -> "SpectralEngine | None":
        if 2 * self.size * max(self._structure.targets, self._instant + 1) > MOST_SAMPLES:
            return None
        return SpectralEngine(self._structure, self._tape, 2 * self.size)

    def draft(self) -> "SpectralEngine":
        return SpectralEngine(self._structure, self._tape, _DRAFT_SIZE)

    def cost(self, chain: Chain) -> float:
        bands = 1.5 + math.log(1 + chain.longest_return * 50 / self.size, STRIDE)
        per_band = (
            0.12 * (len(self._tape.terms) + len(self._tape.flips)) + 5 * chain.structure.targets
        )
        return bands * (30 + per_band * self.size / SMALLEST_SIZE)

    def reaching(self, ticks: float) -> "SpectralEngine":
        """Return an engine that is exact for so many ticks, or as nearly as memory allows."""
        engine = self
        while USABLE * engine.size < ticks and (finer := engine.refined()):
            engine = finer
        return engine

    def returns(
        self,
        chain: Chain,
        lost: Floats,
        span: int | None = None,
        reduced: Callable[[Floats], Floats] = np.asarray,
    ) -> Returns:
        """Follow the return times as ``Engine.returns`` says, one band of times after another.

        ``reduced`` is applied to ``within`` band by band, which can save much memory.
        """
        inputs = _inputs(chain)
        # Markov's inequality says when to stop, should rounding hide that nothing is left.
        far_enough = np.max(chain.mean_return / lost)
        grids: list[_Grid] = []
        within, beyond = [], []
        while True:
            grid = self._grid(len(grids), span)
            band = grid.band
            grids.append(grid)
            spectra = self._play(inputs, grid)
            remaining = 1 - (spectra @ grid.over).real
            if span:
                beyond.append(1 - band.invert(spectra * grid.below))
            spectra *= grid.within
            within.append(reduced(band.invert(spectra)))
            if np.all(remaining <= lost) or band.times[-1] > min(far_enough, _LAST_TICK):
                break

        def pull_back(d_within: Floats, d_beyond: Floats | None) -> Floats:
            def d_spectra(grid: _Grid, samples: slice) -> Complexes:
                found = grid.band.pull_back(d_within[:, samples])
                found *= grid.within
                if d_beyond is not None:
                    found -= grid.band.pull_back(d_beyond[:, samples]) * grid.below
                return found

            return _to_flows(chain, self._rewind(inputs, grids, d_spectra))

        return Returns(
            np.concatenate([grid.band.times for grid in grids]) * (1 if span else self._period),
            np.concatenate([grid.band.weights for grid in grids[:-1]] + [band.last_weights]),
            np.concatenate(within, axis=1),
            np.concatenate(beyond, axis=1) if span else None,
            pull_back,
        )

    def survival(self, chain: Chain, enough: Enough, gradient: bool = True) -> Survival:
        inputs = _inputs(chain)
        grids: list[_Grid] = []
        times, away = np.zeros(0, int), np.zeros((chain.structure.targets, 0))
        while not grids or not (enough(times, away) or times[-1] > _LONGEST_ABSENCE):
            grids.append(grid := self._grid(len(grids), 1))
            times = np.append(times, grid.band.times)
            away = np.hstack([away, grid.band.invert((1 - self._play(inputs, grid)) * grid.below)])

        def pull_back(d_away: Floats) -> Floats:
            def d_spectra(grid: _Grid, samples: slice) -> Complexes:
                found = grid.band.pull_back(d_away[:, samples])
                found *= grid.below
                return found

            return _to_flows(chain, -self._rewind(inputs, grids, d_spectra))

        return Survival(times, away, pull_back)

    def _play(self, inputs: Floats, grid: _Grid) -> Complexes:
        """Return the generating function of each target's return time, on a grid."""
        spectra = np.empty((len(self._tape.outputs), len(grid.band.log_z)), complex)
        self._tape.play(inputs, self._kinds, grid.powers, _pairs(spectra))
        return spectra

    def _rewind(
        self, inputs: Floats, grids: list[_Grid], d_spectra: Callable[[_Grid, slice], Complexes]
    ) -> Floats:
        """Return the gradient in the inputs, given that in each grid's spectra by its samples."""
        d_inputs, start = np.zeros_like(inputs), 0
        for grid in grids:
            found = d_spectra(grid, slice(start, start := start + len(grid.band.times)))
            d_inputs += self._tape.rewind(inputs, self._kinds, grid.powers, _pairs(found))
        return d_inputs

    def _grid(self, level: int, span: int | None) -> _Grid:
        if (level, span) not in self._grids:
            band = Band(self.size, level, overlap=not span)
            # A periodic density is smooth only on the ticks where it can be above zero.
            period = 1 if span else self._period
            below = np.asarray(band.filter / -np.expm1(band.log_z), complex)
            within = below * -np.expm1(band.log_z * (span or 1))
            at_end = band.pull_back(1.0 * (band.times == band.times[-1:, None]))[0]
            self._grids[level, span] = _Grid(
                band,
                Tape.powers(band.log_z, self._structure.durations, period),
                within,
                below,
                (below - within) * at_end,
            )
        return self._grids[level, span]


def _inputs(chain: Chain) -> Floats:
    return np.concatenate([chain.probability, chain.mix, [1.0, -1.0]])


def _to_flows(chain: Chain, d_inputs: Floats) -> Floats:
    moves = chain.structure.moves
    return chain.pull_back(d_inputs[:moves], d_inputs[moves:-2])


def _pairs(spectra: Complexes) -> Floats:
    """View complex numbers as pairs of real ones."""
    return spectra.view(np.float64).reshape(*spectra.shape, 2)
