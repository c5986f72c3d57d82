"""Reading an SQLite storage file row by row, up to the first page that is missing."""

import shutil
import sqlite3
import tempfile
from collections.abc import Container
from contextlib import closing
from pathlib import Path

from rte_patrol.analysis.bags.storage import Reading


def messages(path: Path, types: Container[str]) -> Reading:
    """Yield the messages of some ``types``. The file is never written to."""
    beside = (path.with_name(path.name + ending) for ending in ("-wal", "-journal"))
    journals = [journal for journal in beside if journal.is_file() and journal.stat().st_size]
    if not journals:
        return (yield from _rows(f"{path.resolve().as_uri()}?immutable=1", types, path))
    # They hold what a killed recorder had yet to store. SQLite recovers by writing, so to a copy.
    with tempfile.TemporaryDirectory(prefix="rte_patrol") as scratch:
        copy = Path(scratch, "copy").resolve()
        for file in (path, *journals):
            shutil.copyfile(file, f"{copy}{file.name.removeprefix(path.name)}")
        yield from _rows(copy.as_uri(), types, copy)
    return False


def _rows(address: str, types: Container[str], file: Path) -> Reading:
    try:
        with closing(sqlite3.connect(address, uri=True)) as database:
            database.execute("PRAGMA writable_schema = ON")  # or a short file is refused outright
            listed = database.execute("SELECT id, name, type FROM topics")
            topics = {number: (name, kind) for number, name, kind in listed if kind in types}
            wanted = f"topic_id IN ({', '.join('?' * len(topics))})"
            query = f"SELECT topic_id, data FROM messages WHERE {wanted} ORDER BY id"
            for number, data in database.execute(query, list(topics)):
                if isinstance(data, bytes):
                    yield *topics[number], data
            (page,) = database.execute("PRAGMA page_size").fetchone()
    except (sqlite3.Error, UnicodeDecodeError):
        return False
    return not file.stat().st_size % page
