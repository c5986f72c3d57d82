"""Reading text as people save it, writing files whole, and finding the files that we ship."""

import codecs
import logging
import os
import re
import secrets
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from rte_patrol import file_kinds
from rte_patrol.errors import PatrolError, quoted
from rte_patrol.names import printable, tidy

log = logging.getLogger(__name__)

StrPath = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Bytes that Windows-1252 lacks, letters in UTF-8, and the long runs of other scripts' code pages.
_NOT_WESTERN = re.compile(rb"[\x81\x8d\x8f\x90\x9d]|[\xc2\xc3][\x80-\xbf]|[\x80-\xff]{4}")


def shipped(folder: str) -> Path:
    """Return our ``config`` or ``msg`` folder, in an installation or in a checkout."""
    package = Path(__file__).parent
    installed = package / "share" / folder
    return installed if installed.is_dir() else package.parent / folder


def name_of(path: StrPath) -> str:
    """Return a file's name without its endings, as printable text."""
    return tidy(printable(Path(path).name.split(".")[0]))


def read_text(path: StrPath, limit: int) -> str:
    """Read a text file of at most ``limit`` bytes, in any common encoding and line ending."""
    try:
        with open(os.path.expanduser(path), "rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        if os.path.isfile(os.path.join(os.path.expanduser(path), "metadata.yaml")):
            raise PatrolError(f"this is {file_kinds.BAG}") from None
        raise PatrolError(f"cannot read it: {error.strerror}. Check the path.") from None
    if description := file_kinds.describe(data):
        raise PatrolError(f"this is {description}")
    if len(data) > limit:
        raise PatrolError(
            f"the file is larger than the limit of {limit // 2**20} MiB. "
            "Check that it is the right file, or split the site."
        )
    text = _decode(data, path).lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")  # the end-of-file mark of old Windows tools
    if "\0" in text:
        raise PatrolError("this is not a text file. Save it as text (YAML, JSON or CSV).")
    if not text.strip():
        raise PatrolError("the file is empty. Check that it is the right file.")
    return unicodedata.normalize("NFC", text)


def _decode(data: bytes, path: StrPath) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if b"\0" in data[:2] and encoding == "utf-8":
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        start, line = error.start, data.count(b"\n", 0, error.start) + 1
    if encoding != "utf-8" or _NOT_WESTERN.search(data):
        raise PatrolError(
            f"line {line}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8."
        )
    text = data.decode("cp1252")
    log.warning(
        "%s is not UTF-8, so it was read as Windows-1252; check %s at line %d",
        path,
        quoted(text[max(start - 8, 0) : start + 8]),
        line,
    )
    return text


def require_writable(path: StrPath) -> None:
    """Raise now if ``path`` could not be written, so that no long work is lost later."""
    target = Path(os.path.expanduser(path)).resolve()
    if target.is_dir():
        raise PatrolError(f"{path}: this is a folder. Name a file to write.")
    if not target.parent.is_dir():
        raise PatrolError(f"{path}: its folder does not exist. Create it, or choose another.")
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PatrolError(f"{path}: no permission to write there. Choose another place.")


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path that becomes ``path`` once it is whole, and safely on the disk."""
    require_writable(path)
    target = (given := Path(os.path.expanduser(path))).resolve()
    scratch = target.with_name(f".{secrets.token_hex(6)}{target.suffix}")
    try:
        if given.exists() and not given.is_file():
            yield given  # a pipe or a device, which must not be replaced
            return
        yield scratch
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        sync(scratch)  # or else a power cut could leave the new name on an empty file
        scratch.replace(target)
        with suppress(OSError):  # not every file system can sync a folder
            sync(target.parent)
    except OSError as error:
        raise PatrolError(f"{path}: cannot write it: {error.strerror}.") from None
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def new_folder(target: Path) -> Iterator[Path]:
    """Yield a scratch path to make a folder at, which becomes ``target`` once it is whole."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=target.parent) as scratch:
        yield (draft := Path(scratch, target.name))
        draft.replace(target)


def sync(path: Path) -> None:
    """Write a file, or the names in a folder, from the page cache to the disk."""
    descriptor = os.open(path, os.O_RDONLY if os.name == "posix" else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_text(path: StrPath, text: str) -> None:
    """Write UTF-8 text, whole or not at all."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")
