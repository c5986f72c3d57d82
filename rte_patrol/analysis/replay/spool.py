"""A list that may be too long for memory."""

import pickle
import tempfile
import weakref
import zlib
from collections.abc import Iterator
from typing import Generic, TypeVar

from rte_patrol.errors import BagError

_T = TypeVar("_T")

_BATCH = 2000  # items
_IN_MEMORY = 4_000_000  # bytes


class Spool(Generic[_T]):
    """Keeps items compressed, and in a temporary file once there are many. Fill it, then read."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._sizes: list[int] = []  # of the batches in the file
        self._batch: list[_T] = []
        weakref.finalize(self, self._file.close)

    def append(self, item: _T) -> None:
        self._batch.append(item)
        if len(self._batch) < _BATCH:
            return
        try:
            self._sizes.append(self._file.write(zlib.compress(pickle.dumps(self._batch), 1)))
        except OSError as error:
            raise BagError(
                f"cannot write a temporary file for the replay: {error.strerror}. Make room, or "
                "name another folder in TMPDIR."
            ) from None
        self._batch = []

    def __iter__(self) -> Iterator[_T]:
        self._file.seek(0)
        for size in self._sizes:
            yield from pickle.loads(zlib.decompress(self._file.read(size)))
        yield from self._batch
