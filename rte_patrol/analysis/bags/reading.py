"""Streaming the patrol's messages out of a bag, whatever state it is in."""

import io
import os
import posixpath
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rte_patrol import topics
from rte_patrol.analysis.bags import mcap, sqlite
from rte_patrol.analysis.bags.ordering import Decoded, in_sequence, teams_first
from rte_patrol.analysis.bags.storage import ZSTD_MAGIC, Raw, unpack
from rte_patrol.analysis.bags.types import typestore
from rte_patrol.errors import BagError, listing, quoted
from rte_patrol.files import StrPath
from rte_patrol.progress import with_progress

_TOPIC_OF = {topic.type: topic for topic in topics.RECORDED}
_STORAGE_FILE = re.compile(r"\.(mcap|db3)(\.zstd)?$")
_STORAGES = {b"\x89MCAP": mcap.messages, b"SQLite format 3": sqlite.messages}


class Bag:
    """A rosbag2 folder, or one of its files. ``notes`` tell what reading it found amiss.

    A killed recorder leaves no metadata.yaml, so that file is never relied on.
    """

    def __init__(self, path: StrPath, namespace: str | None = None) -> None:
        self.path = Path(os.path.expanduser(path))
        self.notes: list[str] = []
        self._wanted = None if namespace is None else "/" + namespace.strip("/")
        self._members: set[str] = set()  # the namespaces of the robots of a team that is wanted

    def messages(self) -> Iterator[tuple[str, topics.Topic, Any]]:
        """Yield each patrol message with its namespace and its topic, in the order written.

        The times of recording play no part, since the recorder's clock may have stepped back.
        """
        return in_sequence(self._decoded())

    def _decoded(self) -> Iterator[Decoded]:
        decode = typestore().deserialize_cdr
        namespaces: dict[str, str] = {}
        read = unreadable = 0
        for (name, kind, data), bar in with_progress(teams_first(self._raw())):
            topic = _TOPIC_OF[kind]
            if name not in namespaces:
                namespaces[name] = "/" + name.removesuffix(topic.name).rpartition("/")[0].strip("/")
            if (
                self._wanted not in (None, namespaces[name])
                and namespaces[name] not in self._members
            ):
                continue
            if packed := data[:4] == ZSTD_MAGIC:  # compressed message by message
                unpack(io.BytesIO(data), plain := io.BytesIO())
                data = plain.getvalue()
            try:
                message = decode(data, kind)
            except Exception:  # generated decoders fail in any way on damaged bytes
                unreadable += 1
                continue
            if topic is topics.TEAM:
                self._members.update(posixpath.join(namespaces[name], r) for r in message.robots)
            yield namespaces[name], topic, message, packed
            read += 1
            if read % 1000 == 0:
                bar.report(f"{read:,} messages read")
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
        names = {name for name in os.listdir(folder) if _STORAGE_FILE.search(name)}
        # A recorder that dies while compressing leaves both forms, of which the plain one is whole.
        names -= {f"{name}.zstd" for name in names} | {name for name in names if name[:2] == "._"}
        if not names:
            inside = sorted(
                {x.parent.name for x in folder.glob("*/*") if _STORAGE_FILE.search(x.name)}
            )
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
            plain = {name.removesuffix(".zstd") for name in names}
            # A name with a space in it is listed in part, and so needs the slower search.
            if lost := {x for x in set(listed) - plain if not any(x in name for name in names)}:
                self.notes.append(f"files of the bag are missing: {listing(sorted(lost))}")
        return [folder / name for name in sorted(names, key=_in_numeric_order)]

    def _read_file(self, file: Path, scratch: Path) -> Iterator[Raw]:
        plain, whole = file, True
        if _head(file).startswith(ZSTD_MAGIC):
            plain = scratch / "unpacked"
            with file.open("rb") as source, plain.open("wb") as target:
                whole = unpack(source, target)
        head = _head(plain)
        read = next((read for magic, read in _STORAGES.items() if head.startswith(magic)), None)
        if read is None:
            if file == self.path and head:
                raise BagError(f"{file}: this is no MCAP or SQLite file. Name a bag's folder.")
            self.notes.append(f"{quoted(file.name)} is empty or damaged, and was skipped")
            return

        if not ((yield from read(plain, _TOPIC_OF)) and whole):
            self.notes.append(f"{quoted(file.name)} was cut short; what is left of it was read")


def _head(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _in_numeric_order(name: str) -> list[str]:
    return [part.zfill(20) for part in re.split(r"(\d+)", name)]
