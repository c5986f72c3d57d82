"""Choosing few sets that together cover most of some items."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

_ROUNDS = 25  # of dropping sets and exchanging the rest, at most
_DROPPED = 0.015  # of the sets, in one round


class SetCover:
    """The result depends on nothing but the arguments.

    Args:
        sets: A sparse matrix (sets, items), in rows.
        rivals: Gives the sets that cannot be chosen beside one.
    """

    def __init__(self, sets: Any, rivals: Callable[[int], Any]) -> None:
        self.chosen: list[int] = []
        self.heeds_rivals = True
        self._sets, self._by_item = sets, sets.T.tocsr()
        self._times = np.zeros(sets.shape[1], int)  # that each item is covered
        self._gain = np.diff(sets.indptr)  # the items of each set that are not
        self._rivals = functools.cache(rivals)
        self._barred = np.zeros(sets.shape[0], int)  # by so many that are chosen

    @property
    def share(self) -> float:
        return float(np.count_nonzero(self._times) / len(self._times))

    def grow(self, share: float) -> None:
        """Add the set that gains most, until a share of the items is covered or none gains."""
        while self.share < share and (gains := self._gains()).max() > 0:
            self._add(int(np.argmax(gains)))

    def cover(self, share: float) -> None:
        """Grow and exchange in turn, until the share is covered or neither gains."""
        self.grow(share)
        while self.share < share and self._exchange():
            self.grow(share)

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
                self.choose(before)
                break
        self._exchange()

    def _exchange(self) -> bool:
        """Put the best set in the place of each. Say whether that has gained."""
        before = self.share
        for number in list(self.chosen):
            self._remove(number)
            best = int(np.argmax(gains := self._gains()))
            self._add(best if gains[best] > self._gain[number] else number)
        return self.share > before + 1e-4

    def _gains(self) -> Any:
        return self._gain * (self._barred == 0) if self.heeds_rivals else self._gain

    def _losses(self) -> list[int]:
        return [int(np.sum(self._times[self._items(number)] == 1)) for number in self.chosen]

    def _drop_least(self) -> None:
        self._remove(self.chosen[int(np.argmin(self._losses()))])

    def choose(self, chosen: list[int]) -> None:
        """Put these sets in the place of all that are chosen."""
        for number in list(self.chosen):
            self._remove(number)
        for number in chosen:
            self._add(number)

    def _add(self, number: int) -> None:
        items = self._items(number)
        self._gain -= self._holding(items[self._times[items] == 0])
        self._times[items] += 1
        self._barred[self._rivals(number)] += 1
        self.chosen.append(number)

    def _remove(self, number: int) -> None:
        items = self._items(number)
        self._times[items] -= 1
        self._gain += self._holding(items[self._times[items] == 0])
        self._barred[self._rivals(number)] -= 1
        self.chosen.remove(number)

    def _items(self, number: int) -> Any:
        return self._sets.indices[self._sets.indptr[number] : self._sets.indptr[number + 1]]

    def _holding(self, items: Any) -> Any:
        """Return how many of these items each set holds."""
        return np.bincount(self._by_item[items].indices, minlength=len(self._gain))
