"""Choosing few sets that together cover most of some items."""

import math
from typing import Any

import numpy as np

_ROUNDS = 25  # of dropping sets and exchanging the rest, at most
_DROPPED = 0.015  # of the sets, in one round


class SetCover:
    """``sets`` is a sparse matrix (sets, items), in rows. The result depends on nothing else."""

    def __init__(self, sets: Any) -> None:
        self.chosen: list[int] = []
        self._sets, self._by_item = sets, sets.T.tocsr()
        self._times = np.zeros(sets.shape[1], int)  # that each item is covered
        self._gain = np.diff(sets.indptr)  # the items of each set that are not

    @property
    def share(self) -> float:
        return float(np.count_nonzero(self._times) / len(self._times))

    def grow(self, share: float) -> None:
        """Add the set that gains most, until a share of the items is covered or none gains."""
        while self.share < share and self._gain.max() > 0:
            self._add(int(np.argmax(self._gain)))

    def shrink(self, share: float) -> None:
        """Drop the least useful sets, for as long as exchanging the others makes up for that."""
        for _ in range(_ROUNDS):
            while self.chosen[1:] and self.share - min(self._losses()) / len(self._times) >= share:
                self._drop_least()
            before = list(self.chosen)
            for _ in range(min(math.ceil(_DROPPED * len(before)), len(before) - 1)):
                self._drop_least()
            while self.share < share and self._exchange():
                continue
            if self.share < share or len(before) == 1:
                self._restore(before)
                break
        self._exchange()

    def _exchange(self) -> bool:
        """Put the best set in the place of each. Say whether that has gained."""
        before = self.share
        for number in list(self.chosen):
            self._remove(number)
            best = int(np.argmax(self._gain))
            self._add(best if self._gain[best] > self._gain[number] else number)
        return self.share > before + 1e-4

    def _losses(self) -> list[int]:
        return [int(np.sum(self._times[self._items(number)] == 1)) for number in self.chosen]

    def _drop_least(self) -> None:
        self._remove(self.chosen[int(np.argmin(self._losses()))])

    def _restore(self, chosen: list[int]) -> None:
        for number in list(self.chosen):
            self._remove(number)
        for number in chosen:
            self._add(number)

    def _add(self, number: int) -> None:
        items = self._items(number)
        self._gain -= self._holding(items[self._times[items] == 0])
        self._times[items] += 1
        self.chosen.append(number)

    def _remove(self, number: int) -> None:
        items = self._items(number)
        self._times[items] -= 1
        self._gain += self._holding(items[self._times[items] == 0])
        self.chosen.remove(number)

    def _items(self, number: int) -> Any:
        return self._sets.indices[self._sets.indptr[number] : self._sets.indptr[number + 1]]

    def _holding(self, items: Any) -> Any:
        """Return how many of these items each set holds."""
        return np.bincount(self._by_item[items].indices, minlength=len(self._gain))
