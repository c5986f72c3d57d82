"""Reading what is left of a storage file whose recorder was killed, which rosbags refuses."""

import io
import shutil
import sqlite3
import struct
import sys
from collections.abc import Container, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO

Raw = tuple[str, str, bytes]  # a message's topic, its type and its bytes

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _DATA_END = 0x03, 0x04, 0x05, 0x06, 0x0F  # of MCAP
_LARGEST = 2**28  # bytes of one record; a larger size is damage


def unpack(source: BinaryIO, target: BinaryIO) -> bool:
    """Decompress zstd as far as it goes. Say whether it was whole."""
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd  # which comes with rosbags, as lz4 does

    try:
        with zstd.ZstdFile(source) as stream:
            while block := stream.read1(2**16):
                target.write(block)
    except (EOFError, zstd.ZstdError):
        return False
    return True


def from_mcap(path: Path, types: Container[str]) -> Iterator[Raw]:
    """Yield the messages of some ``types``, up to the first record that is not whole."""
    schemas: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}
    with path.open("rb") as stream, suppress(struct.error, UnicodeDecodeError):
        stream.seek(8)
        for kind, content in _records(stream):
            if kind == _SCHEMA:
                schemas[content[:2]] = _string(content, 2)
            elif kind == _CHANNEL and schemas.get(content[2:4], "") in types:
                channels[content[:2]] = (_string(content, 4), schemas[content[2:4]])
            elif kind == _MESSAGE and content[:2] in channels:
                yield *channels[content[:2]], content[22:]


def _records(stream: BinaryIO, in_chunk: bool = False) -> Iterator[tuple[int, bytes]]:
    while len(head := stream.read(9)) == 9:
        kind, size = struct.unpack("<BQ", head)
        if kind in (0, _DATA_END) or size > _LARGEST:
            return
        content = stream.read(size)
        if kind == _CHUNK and not in_chunk:
            yield from _records(_chunk(content), in_chunk=True)
        elif len(content) == size:
            yield kind, content


def _chunk(content: bytes) -> BinaryIO:
    """Return the records in a chunk, which may have lost its end."""
    compression = _string(content, 28)
    packed, records = io.BytesIO(content[40 + len(compression) :]), io.BytesIO()
    if compression == "zstd":
        unpack(packed, records)
    elif compression == "lz4":
        from lz4.frame import LZ4FrameDecompressor

        with suppress(RuntimeError):
            records.write(LZ4FrameDecompressor().decompress(packed.read(), _LARGEST))
    else:
        return packed
    records.seek(0)
    return records


def _string(content: bytes, start: int) -> str:
    (size,) = struct.unpack_from("<I", content, start)
    return content[start + 4 : start + 4 + size].decode()


def journals(path: Path) -> list[Path]:
    """Return the files in which SQLite holds what it has not yet put into a database."""
    beside = (path.with_name(path.name + ending) for ending in ("-wal", "-journal"))
    return [journal for journal in beside if journal.is_file() and journal.stat().st_size]


def from_sqlite(path: Path, types: Container[str], scratch: Path) -> Iterator[Raw]:
    """Yield the messages of some ``types``, up to the first page that is missing."""
    for file in (path, *journals(path)):  # SQLite recovers by writing, so it gets a copy
        shutil.copyfile(file, scratch / f"copy{file.name.removeprefix(path.name)}")
    with closing(sqlite3.connect(scratch / "copy")) as database, suppress(sqlite3.Error):
        database.execute("PRAGMA writable_schema = ON")  # or a short file is refused outright
        listed = database.execute("SELECT id, name, type FROM topics")
        topics = {number: (name, kind) for number, name, kind in listed if kind in types}
        for number, data in database.execute("SELECT topic_id, data FROM messages ORDER BY id"):
            if number in topics and isinstance(data, bytes):
                yield *topics[number], data
