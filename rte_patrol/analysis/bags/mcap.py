"""Reading an MCAP file from front to back, as far as it goes."""

import io
import os
import struct
import sys
import zlib
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from rte_patrol.analysis.bags.storage import Raw, Reading, unpack

_MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _DATA_END = 2, 3, 4, 5, 6, 8, 15
_LARGEST = 2**28  # bytes of one record; a larger size is damage
_BLANK = 32  # zero bytes at the end of a file, which are more than any record ends with
_DAMAGE = (struct.error, UnicodeDecodeError)


def messages(path: Path, types: Container[str]) -> Reading:
    """Yield the messages of some ``types``."""
    with path.open("rb") as stream:
        reader = _Reader(types)
        reader.take_summary(stream)
        stream.seek(len(_MAGIC))
        with suppress(*_DAMAGE):
            yield from reader.read(stream)
        return reader.ended and not reader.damaged


class _Reader:
    """Reads the records of one file, and remembers its schemas and channels."""

    def __init__(self, types: Container[str]) -> None:
        self.ended = self.damaged = False
        self._types = types
        self._schemas: dict[bytes, str] = {}
        self._channels: dict[bytes, tuple[str, str]] = {}
        self._foreign: set[int] = set()  # where the chunks begin that hold nothing for us
        self._end = sys.maxsize  # of what was written

    def take_summary(self, stream: BinaryIO) -> None:
        """Learn which chunks to skip: in a robot's bag, nearly all are of its sensors."""
        size = stream.seek(0, os.SEEK_END)
        stream.seek(max(size - 28, 0))
        footer = stream.read()
        if len(footer) < 28 or not footer.endswith(_MAGIC):
            self.damaged, self._end = True, _end_of_data(stream, size)
            return
        start, _, checksum = struct.unpack_from("<QQI", footer)
        if not 0 < start < size < start + _LARGEST:
            return
        stream.seek(start)
        summary = stream.read(max(size - start - 12, 0))
        if checksum not in (0, zlib.crc32(summary)):
            return
        known = set()
        with suppress(*_DAMAGE):
            for kind, content in _records(io.BytesIO(summary)):
                self._declare(kind, content)
                if kind == _CHANNEL and content[2:4] in self._schemas:
                    known.add(content[:2])
                elif kind == _CHUNK_INDEX:
                    offset, _, length = struct.unpack_from("<QQI", content, 16)
                    used = {x for x, _ in struct.iter_unpack("<2sQ", content[36 : 36 + length])}
                    if used and used <= known and used.isdisjoint(self._channels):
                        self._foreign.add(offset)

    def read(self, stream: BinaryIO) -> Iterator[Raw]:
        for kind, content in _records(stream, self._foreign, self._end):
            if kind == _DATA_END:
                self.ended = True
                return
            for record in self._chunk(content) if kind == _CHUNK else [(kind, content)]:
                if record[0] != _MESSAGE:
                    self._declare(*record)
                elif channel := self._channels.get(record[1][:2]):
                    yield *channel, record[1][22:]

    def _declare(self, kind: int, content: bytes) -> None:
        if kind == _SCHEMA:
            self._schemas[content[:2]] = _string(content, 2)
        elif kind == _CHANNEL and self._schemas.get(content[2:4], "") in self._types:
            self._channels[content[:2]] = (_string(content, 4), self._schemas[content[2:4]])

    def _chunk(self, content: bytes) -> Iterator[tuple[int, bytes]]:
        """Yield the records in a chunk, which may have lost its end."""
        size, checksum = struct.unpack_from("<QI", content, 16)
        compression = _string(content, 28)
        data = content[40 + len(compression) :]
        if compression == "zstd":
            unpack(io.BytesIO(data), plain := io.BytesIO())
            data = plain.getvalue()
        elif compression == "lz4":
            from lz4.frame import LZ4FrameDecompressor

            try:
                data = LZ4FrameDecompressor().decompress(data, _LARGEST)
            except RuntimeError:
                data = b""
        self.damaged |= len(data) != size or checksum not in (0, zlib.crc32(data))
        yield from _records(stream := io.BytesIO(data))
        self.damaged |= stream.tell() != len(data)


def _end_of_data(stream: BinaryIO, size: int) -> int:
    """A power cut may leave zeros for the last blocks, which would change the message they cut."""
    end = size
    while end:
        start = stream.seek(max(end - 2**16, 0))
        end = start + len(stream.read(end - start).rstrip(b"\0"))
        if end > start:
            break
    return end if size - end >= _BLANK else size


def _records(
    stream: BinaryIO, skipped: Container[int] = (), end: int = sys.maxsize
) -> Iterator[tuple[int, bytes]]:
    """Yield records up to the first that is not whole. Part of a chunk is still of use."""
    while len(head := stream.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        if kind in (0, _FOOTER) or size > _LARGEST:
            return
        if kind == _CHUNK and stream.tell() - 9 in skipped:
            stream.seek(size, os.SEEK_CUR)
            continue
        content = stream.read(max(min(size, end - stream.tell()), 0))
        if len(content) == size or kind == _CHUNK:
            yield kind, content
        if len(content) < size:
            return


def _string(content: bytes, start: int) -> str:
    (size,) = struct.unpack_from("<I", content, start)
    return content[start + 4 : start + 4 + size].decode()
