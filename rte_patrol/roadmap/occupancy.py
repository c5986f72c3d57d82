"""Nav2's occupancy maps: a YAML file and the image that it names."""

import math
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, about, require_choice
from rte_patrol.files import StrPath, read_text
from rte_patrol.roadmap import document

FREE, UNKNOWN, OCCUPIED = 0, 1, 2

_IMAGE_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """``cells[row, column]`` is FREE, UNKNOWN or OCCUPIED. Row 0 is the bottom of the image."""

    cells: NDArray[np.uint8]
    resolution: float  # metres per cell
    origin: tuple[float, float, float]  # x, y and yaw of the lower left corner

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Return a position as (row, column), in which a cell's centre is at halves."""
        dx, dy, yaw = x - self.origin[0], y - self.origin[1], self.origin[2]
        return (
            (dy * math.cos(yaw) - dx * math.sin(yaw)) / self.resolution,
            (dx * math.cos(yaw) + dy * math.sin(yaw)) / self.resolution,
        )


def load_map(path: StrPath) -> OccupancyMap:
    """Read a map as Nav2's map server does."""
    path = Path(os.path.expanduser(path))
    with about(path, RoadmapError):
        if path.suffix.casefold() in (".pgm", ".png", ".bmp", ".jpg"):
            raise RoadmapError("this is the map's image. Name the YAML file that goes with it.")
        top = document.parse(read_text(path, limits.FILE_BYTES)).fields("the map")
        image = path.parent / os.path.expanduser(top["image"].text("image"))
        resolution = top["resolution"].amount("resolution")
        if not 1e-4 <= resolution <= 1e4:
            top["resolution"].fail(f"resolution is {resolution:g}, but must be metres per pixel.")
        x, y, yaw = (node.number("origin") for node in top["origin"].items("origin", [3]))
        mode = top.text("mode", "trinary").casefold()
        require_choice("mode", mode, ("trinary", "scale", "raw"))
        free, occupied = (top[key].number(key) for key in ("free_thresh", "occupied_thresh"))

        shades = np.arange(256)
        if mode == "raw":
            occupancy = np.where(shades <= 100, shades / 100, np.nan)
        else:
            negate = "negate" in top and top["negate"].flag("negate")
            occupancy = shades / 255 if negate else 1 - shades / 255
        meaning = np.select([occupancy <= free, occupancy >= occupied], [FREE, OCCUPIED], UNKNOWN)
        with about(image):
            grey, transparent = _read_image(image)
        cells = meaning.astype(np.uint8)[grey]
        if transparent is not None and mode != "raw":
            cells[transparent] = UNKNOWN
        return OccupancyMap(cells[::-1], resolution, (x, y, yaw))


def _read_image(path: Path) -> tuple[NDArray[np.uint8], NDArray[Any] | None]:
    """Return an image's grey levels, and where it is transparent if it can be."""
    from PIL import Image

    too_large = RoadmapError(
        f"the image has more than {limits.MAP_PIXELS:,} pixels, the limit. "
        "Crop it, or save it at a coarser resolution."
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with Image.open(path, formats=_IMAGE_FORMATS) as image:
                size = image.width * image.height
                if size <= limits.MAP_PIXELS:
                    if image.mode.startswith("I"):  # 16 bits
                        return (np.asarray(image) >> 8).astype(np.uint8), None
                    if "A" not in image.mode and "transparency" not in image.info:
                        return np.asarray(image.convert("L")), None
                    both = np.asarray(image.convert("RGBA").convert("LA"))
                    return both[..., 0], both[..., 1] < 255
    except Image.DecompressionBombError:
        pass
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or no PGM, PNG or BMP image"
        raise RoadmapError(f"cannot read it: {cause}. Check 'image' in the map.") from None
    raise too_large
