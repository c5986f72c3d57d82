"""Streaming the patrol's messages out of a bag, whatever state it is in."""

import io
import logging
import os
import re
import tempfile
import time
from collections import Counter
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.bags import salvage
from rte_patrol.analysis.bags.salvage import ZSTD_MAGIC, Raw
from rte_patrol.analysis.bags.types import typestore
from rte_patrol.errors import BagError, listing, quoted
from rte_patrol.files import StrPath

log = logging.getLogger(__name__)

_TOPIC_OF = {topic.type: topic for topic in topics.RECORDED}
_STORAGES = {b"\x89MCAP": ".mcap", b"SQLite format 3": ".db3"}


class Bag:
    """A rosbag2 folder, or one of its files. ``notes`` tell what reading it found amiss.

    A killed recorder leaves no metadata.yaml, so that file is never relied on.
    """

    def __init__(self, path: StrPath, namespace: str | None = None) -> None:
        self.path = Path(os.path.expanduser(path))
        self.notes: list[str] = []
        self._wanted = None if namespace is None else "/" + namespace.strip("/")

    def messages(self) -> Iterator[tuple[str, topics.Topic, Any]]:
        """Yield each patrol message with its namespace and its topic, in recorded order."""
        decode = typestore().deserialize_cdr
        namespaces: dict[str, str] = {}
        read = unreadable = 0
        reported = time.monotonic()
        for name, kind, data in self._raw():
            topic = _TOPIC_OF[kind]
            if name not in namespaces:
                namespaces[name] = "/" + name.removesuffix(topic.name).rpartition("/")[0].strip("/")
            if self._wanted not in (None, namespaces[name]):
                continue
            if data[:4] == ZSTD_MAGIC:  # compressed message by message
                salvage.unpack(io.BytesIO(data), plain := io.BytesIO())
                data = plain.getvalue()
            try:
                message = decode(data, kind)
            except Exception:  # generated decoders fail in any way on damaged bytes
                unreadable += 1
                continue
            yield namespaces[name], topic, message
            read += 1
            if read % 10_000 == 0 and time.monotonic() > reported + 3:
                reported = time.monotonic()
                log.info("%s messages read", f"{read:,}")
        if unreadable:
            self.notes.append(f"messages skipped because they are damaged: {unreadable:,}")
        if not read:
            self._refuse(set(namespaces.values()))

    def _refuse(self, namespaces: set[str]) -> None:
        if self._wanted and namespaces - {self._wanted}:
            raise BagError(
                f"{self.path}: it has no patrol under {quoted(self._wanted)}. "
                f"Choose among {listing(sorted(namespaces))}."
            )
        raise BagError(
            f"{self.path}: it holds no patrol messages"
            + "".join(f"; {note}" for note in self.notes[:3])
            + f". Record {listing(topic.name for topic in topics.RECORDED)}, as record:=true does."
        )

    def _raw(self) -> Iterator[Raw]:
        try:
            for file in self._files():
                with tempfile.TemporaryDirectory(prefix="rte_patrol") as scratch:
                    yield from self._read_file(file, Path(scratch))
        except OSError as error:
            place = error.filename or self.path
            raise BagError(f"{place}: cannot read it: {error.strerror}. Check the path.") from None

    def _files(self) -> list[Path]:
        folder = self.path.parent if self.path.name == "metadata.yaml" else self.path
        if not folder.is_dir():
            return [folder]
        names = {name for name in os.listdir(folder) if re.search(r"\.(mcap|db3)(\.zstd)?$", name)}
        # A recorder that dies while compressing leaves both forms, of which the plain one is whole.
        names -= {f"{name}.zstd" for name in names} | {name for name in names if name[:2] == "._"}
        if not names:
            inside = sorted(file.parent.name for file in folder.glob("*/metadata.yaml"))
            cure = (
                f"Name one of the bags in it: {listing(inside)}." if inside else "Check the path."
            )
            raise BagError(f"{self.path}: this is no bag, as it has no .mcap or .db3 file. {cure}")
        metadata = folder / "metadata.yaml"
        if not metadata.is_file():
            self.notes.append("there is no metadata.yaml, so the recorder did not end cleanly")
        else:
            listed = re.findall(
                r"([^\s/'\"]+\.(?:mcap|db3))", metadata.read_text("utf-8", "replace")
            )
            if lost := {x for x in listed if not any(x in name for name in names)}:
                self.notes.append(f"files of the bag are missing: {listing(sorted(lost))}")
        return [folder / name for name in sorted(names, key=_in_numeric_order)]

    def _read_file(self, file: Path, scratch: Path) -> Iterator[Raw]:
        plain, whole = file, True
        if _head(file).startswith(ZSTD_MAGIC):
            plain = scratch / "unpacked"
            with file.open("rb") as source, plain.open("wb") as target:
                whole = salvage.unpack(source, target)
        head = _head(plain)
        ending = next((end for magic, end in _STORAGES.items() if head.startswith(magic)), None)
        if ending is None:
            if file == self.path and head:
                raise BagError(f"{file}: this is no MCAP or SQLite file. Name a bag's folder.")
            self.notes.append(f"{quoted(file.name)} is empty or damaged, and was skipped")
            return

        given: Counter[str] = Counter()
        if whole and not salvage.journals(plain):
            link = scratch / f"bag{ending}"  # rosbags goes by the ending, and takes ? for a query
            link.symlink_to(plain.resolve())
            if (yield from _read_whole(link, given)):
                return
        self.notes.append(f"{quoted(file.name)} was cut short; what is left of it was read")
        if ending == ".mcap":
            rest = salvage.from_mcap(plain, _TOPIC_OF)
        else:
            rest = salvage.from_sqlite(plain, _TOPIC_OF, scratch)
        for raw in rest:
            given[raw[0]] -= 1
            if given[raw[0]] < 0:
                yield raw


def _read_whole(file: Path, given: Counter[str]) -> Generator[Raw, None, bool]:
    """Yield messages through rosbags, counting them by topic. Say whether that reached the end."""
    from rosbags.rosbag2 import Reader

    try:
        with Reader(file) as reader:
            ours = [link for link in reader.connections if link.msgtype in _TOPIC_OF]
            for link, _, data in reader.messages(ours) if ours else ():
                given[link.topic] += 1
                yield link.topic, link.msgtype, data
    except Exception:  # damage surfaces as errors of the storage, the decompressor or the parser
        return False
    return True


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _in_numeric_order(name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]
