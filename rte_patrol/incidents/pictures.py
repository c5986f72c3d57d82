"""The pictures of incidents: making one of a camera's frame, and keeping them within a quota."""

import io
import re
from contextlib import suppress
from pathlib import Path

from rte_patrol.dependencies import load
from rte_patrol.errors import PatrolError, listing, quoted
from rte_patrol.files import replacing

_LARGEST = (1280, 1280)  # pixels
# By the encoding of a sensor_msgs/Image: Pillow's mode, and its name for the layout.
_ENCODINGS = {
    "rgb8": ("RGB", "RGB"),
    "bgr8": ("RGB", "BGR"),
    "8UC3": ("RGB", "BGR"),
    "rgba8": ("RGB", "RGBX"),
    "bgra8": ("RGB", "BGRX"),
    "mono8": ("L", "L"),
    "8UC1": ("L", "L"),
    "mono16": ("L", "L;16"),
}


def jpeg_of_pixels(data: bytes, encoding: str, width: int, height: int, step: int) -> bytes:
    """Return a raw frame as a JPEG. ``step`` is the bytes of one row."""
    if encoding not in _ENCODINGS:
        raise PatrolError(
            f"its encoding is {quoted(encoding)}, but must be one of {listing(_ENCODINGS)}. Use "
            "the camera's compressed topic."
        )
    mode, layout = _ENCODINGS[encoding]
    try:
        return _jpeg(load("PIL.Image").frombytes(mode, (width, height), data, "raw", layout, step))
    except (ValueError, OSError) as error:
        raise PatrolError(f"the frame is damaged: {error}.") from None


def jpeg_of_file(data: bytes) -> bytes:
    """Return a compressed frame as a JPEG of at most the usual size."""
    try:
        return _jpeg(load("PIL.Image").open(io.BytesIO(data)).convert("RGB"))
    except (ValueError, OSError):
        raise PatrolError("the frame is no JPEG or PNG.") from None


def _jpeg(image: object) -> bytes:
    image.thumbnail(_LARGEST)  # type: ignore[attr-defined]
    image.save(stream := io.BytesIO(), "JPEG", quality=85)  # type: ignore[attr-defined]
    return stream.getvalue()


class PictureStore:
    """Keeps a JPEG for each incident in a folder, and deletes the oldest past ``quota`` MB."""

    def __init__(self, folder: Path, quota: float) -> None:
        self._folder, self._quota = folder, quota * 1e6

    def path(self, incident: str) -> Path:
        """Return where an incident's picture is, if it has one."""
        return self._folder / f"incident-{re.sub(r'[^0-9A-Za-z-]', '_', incident)[:100]}.jpg"

    def keep(self, incident: str, jpeg: bytes) -> None:
        """Write a picture, whole or not at all. One that is there already stays as it is."""
        if (path := self.path(incident)).exists():
            return
        if len(jpeg) > self._quota:
            raise PatrolError(f"it takes {len(jpeg) / 1e6:.2g} MB, which is over picture_quota.")
        with suppress(OSError):  # the writing below says what is wrong
            self._folder.mkdir(0o700, parents=True, exist_ok=True)
            self._make_room(len(jpeg))
        with replacing(path) as scratch:
            scratch.write_bytes(jpeg)

    def _make_room(self, size: int) -> None:
        files = [(own.stat(), own) for own in self._folder.glob("incident-*.jpg")]
        for status, path in sorted(files, key=lambda file: -file[0].st_mtime_ns):
            if (size := size + status.st_size) > self._quota:
                path.unlink(missing_ok=True)
