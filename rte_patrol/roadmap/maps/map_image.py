"""The pixels of a map's image, as Nav2's map server sees them."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.dependencies import load
from rte_patrol.errors import RoadmapError

_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")


@dataclass(frozen=True, eq=False)
class Pixels:
    """Levels from 0 to 255. Row 0 is the top of the image."""

    grey: NDArray[np.uint8]
    colour: NDArray[np.uint8] | None = None  # red, green and blue, unless the image is plain grey
    alpha: NDArray[np.uint8] | None = None


def read_pixels(path: Path) -> Pixels:
    pillow = load("PIL.Image")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with pillow.open(path, formats=_FORMATS) as image:
                if image.width * image.height <= limits.MAP_PIXELS:
                    return _pixels(image)
    except pillow.DecompressionBombError:
        pass
    except (OSError, ValueError, SyntaxError) as error:
        cause = getattr(error, "strerror", None) or "it is damaged, or no PGM, PNG or BMP image"
        raise RoadmapError(f"cannot read it: {cause}. Check 'image' in the map.") from None
    raise RoadmapError(
        f"the image has more than {limits.MAP_PIXELS:,} pixels, the limit. "
        "Crop it, or save it at a coarser resolution."
    )


def _pixels(image: Any) -> Pixels:
    if image.mode.startswith("I"):  # 16 bits
        levels = np.asarray(image)
        grey = (levels // 257).astype(np.uint8)
        if "transparency" not in image.info:
            return Pixels(grey)
        alpha = np.where(levels == image.info["transparency"], 0, 255).astype(np.uint8)
        return Pixels(grey, np.dstack([grey] * 3), alpha)
    see_through = "A" in image.mode or "transparency" in image.info
    if image.mode in ("1", "L") and not see_through:
        return Pixels(np.asarray(image.convert("L")))
    full = image.convert("RGBA")
    bands = np.asarray(full)
    grey = np.asarray(full.convert("L"))
    return Pixels(grey, bands[..., :3], bands[..., 3] if see_through else None)
