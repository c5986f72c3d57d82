"""Nav2's occupancy maps and keep-out masks: a YAML file and the image that it names."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from rte_patrol import limits
from rte_patrol.errors import PatrolError, RoadmapError, about, require_choice
from rte_patrol.files import StrPath, read_text
from rte_patrol.roadmap import document
from rte_patrol.roadmap.maps.map_image import Pixels, read_pixels

log = logging.getLogger(__name__)

FREE, UNKNOWN, OCCUPIED, KEEP_OUT = 0, 1, 2, 3

Cells = NDArray[np.uint8]
Point = tuple[float, float]
_P = ParamSpec("_P")
_T = TypeVar("_T")

_UNMAPPED_GREY = 205  # in which map savers draw what was never seen
_DARKER = 15  # levels of grey


@dataclass(frozen=True, eq=False)
class OccupancyMap:
    """``cells[row, column]`` is FREE, UNKNOWN, OCCUPIED or KEEP_OUT. Row 0 is at the bottom."""

    cells: Cells
    resolution: float  # metres per cell
    origin: Point  # the lower left corner
    opened: NDArray[np.bool_] | None = None  # the free cells that the file has as unmapped
    faint: NDArray[np.bool_] | None = None  # the unmapped cells that are darker, as faint walls are

    def locate(self, x: float, y: float) -> tuple[float, float]:
        """Return a position as (row, column), in which a cell's centre is at halves."""
        return (y - self.origin[1]) / self.resolution, (x - self.origin[0]) / self.resolution

    def position(self, row: float, column: float) -> Point:
        return self.origin[0] + column * self.resolution, self.origin[1] + row * self.resolution

    def cell_at(self, x: float, y: float) -> tuple[int, int] | None:
        """Return the row and the column of a position, unless it lies off the map."""
        (row, column), (rows, columns) = self.locate(x, y), self.cells.shape
        return (int(row), int(column)) if 0 <= row < rows and 0 <= column < columns else None

    def area_of(self, marked: NDArray[np.bool_]) -> float:
        """Return the square metres of the marked cells."""
        return int(np.count_nonzero(marked)) * self.resolution**2


def once_per_map(
    compute: Callable[Concatenate[OccupancyMap, _P], _T],
) -> Callable[Concatenate[OccupancyMap, _P], _T]:
    """Keep a function's results for as long as their map lives. Nobody may change them."""
    results: WeakKeyDictionary[OccupancyMap, dict[object, _T]] = WeakKeyDictionary()

    @wraps(compute)
    def cached(grid: OccupancyMap, /, *args: _P.args, **kwargs: _P.kwargs) -> _T:
        known, key = results.setdefault(grid, {}), (args, *kwargs.items())
        if key not in known:
            known[key] = compute(grid, *args, **kwargs)
        return known[key]

    return cached


@dataclass(frozen=True)
class _Legend:
    """What a map's shades mean to the map server, and then to a costmap with its defaults."""

    mode: str
    negate: bool
    free: float
    occupied: float

    def cells(self, shades: NDArray[Any]) -> Cells:
        """Only an occupancy of 100 blocks the robot. Anything less is at most a cost."""
        if self.mode == "raw":
            level = np.rint(shades)
            return np.select([level < 100, level == 100], [FREE, OCCUPIED], UNKNOWN).astype("u1")
        light = shades.astype(np.float32) / np.float32(255)  # the server's precision decides ties
        level = light if self.negate else 1 - light
        free, full, between = level <= self.free, level >= self.occupied, UNKNOWN
        if self.mode == "scale":
            full |= level >= self.free + 0.995 * (self.occupied - self.free)  # rounds to 100
            between = FREE
        return np.select([free, full], [FREE, OCCUPIED], between).astype(np.uint8)

    def read(self, pixels: Pixels) -> Cells:
        """As from Jazzy on: colours count by their brightness, and transparency is unknown."""
        cells = self.cells(np.arange(256))[pixels.grey]
        if pixels.alpha is not None and self.mode != "raw":
            cells[pixels.alpha < 255] = UNKNOWN
        return cells

    def read_as_humble(self, colour: Cells, alpha: Cells | None) -> Cells:
        """Humble takes the plain mean of the colours, and in trinary mode of alpha with them."""
        total, bands = colour.sum(axis=2, dtype=np.uint16), 3
        if alpha is not None and self.mode == "trinary":
            total, bands = total + alpha, 4
        cells = self.cells(np.arange(255 * bands + 1) / bands)[total]
        if alpha is not None and self.mode == "scale":
            cells[alpha < 255] = UNKNOWN
        return cells


def load_map(path: StrPath) -> OccupancyMap:
    """Read a map as Nav2 does, except that unmapped space is never free."""
    grid, legend, pixels = _load(path, "map")
    grey = pixels.grey[::-1]
    unmapped = (grey == _UNMAPPED_GREY) & (grid.cells == FREE)
    # Where nothing is lighter, that grey is the floor of a drawing.
    if not legend.negate and unmapped.any() and grey.max() > _UNMAPPED_GREY:
        if legend.mode == "trinary":
            grid.cells[unmapped] = UNKNOWN
            log.warning(
                "%s: with free_thresh %g, Nav2 takes unmapped space (grey 205) for free, and may "
                "drive through it. Travel is measured around it. Set free_thresh: 0.196 in this "
                "file, so that Nav2 knows it is unmapped.",
                path,
                legend.free,
            )
        elif unmapped.sum() > np.isin(grey, (204, 206)).sum():  # no mere step of a gradient
            log.warning(
                "%s: in scale mode grey 205 is open floor, here as in Nav2. If it stands for "
                "unmapped space, set mode: trinary and free_thresh: 0.196.",
                path,
            )
    return replace(grid, faint=_faint(grid.cells == UNKNOWN, 255 - grey if legend.negate else grey))


def _faint(unmapped: NDArray[np.bool_], grey: Cells) -> NDArray[np.bool_] | None:
    if not unmapped.any():
        return None
    usual = int(np.bincount(grey[unmapped][:: 1 + unmapped.size // 100_000]).argmax())
    return np.asarray(unmapped & (grey < max(usual - _DARKER, 0)))


def load_mask(path: StrPath) -> OccupancyMap:
    """Read a keep-out mask, as FREE and KEEP_OUT. Nav2's filter skips a mask's unknown cells."""
    grid, _, _ = _load(path, "keep-out mask")
    cells = (grid.cells == OCCUPIED) * np.uint8(KEEP_OUT)
    return OccupancyMap(cells, grid.resolution, grid.origin)


def map_files(*paths: str | None) -> list[str]:
    """Return these maps' YAML files, and the images of those that can be read."""
    files = []
    for path in filter(None, paths):
        files.append(os.path.expanduser(path))
        try:
            files.append(str(_open(path, "map")[1]))
        except PatrolError:
            continue  # loading the map will say why
    return files


def _open(source: StrPath, kind: str) -> tuple[document.Fields, Path]:
    path = Path(os.path.expanduser(source))
    if path.suffix.casefold() in (".pgm", ".png", ".bmp", ".jpg"):
        raise RoadmapError(f"this is the {kind}'s image. Name the YAML file that goes with it.")
    top = document.parse(read_text(path, limits.FILE_BYTES)).fields(f"the {kind}")
    return top, path.parent / os.path.expanduser(top["image"].text("image"))


def _load(path: StrPath, kind: str) -> tuple[OccupancyMap, _Legend, Pixels]:
    with about(path, RoadmapError):
        top, image = _open(path, kind)
        resolution = top["resolution"].amount("resolution")
        if not 1e-4 <= resolution <= 1e4:
            top["resolution"].fail(f"resolution is {resolution:g}, but must be metres per pixel.")
        x, y, yaw = (node.number("origin") for node in top["origin"].items("origin", [3]))
        mode = top.text("mode", "trinary").casefold()
        require_choice("mode", mode, ("trinary", "scale", "raw"))
        free, occupied = (top[key].number(key) for key in ("free_thresh", "occupied_thresh"))
        negate = mode != "raw" and "negate" in top and top["negate"].flag("negate")
        with about(image):
            pixels = read_pixels(image)
    legend = _Legend(mode, negate, free, occupied)
    cells = legend.read(pixels)
    if abs(yaw) > 1e-6:
        log.warning(
            "%s: the origin's yaw, %g, is ignored, as Nav2's costmap and AMCL ignore it. Set it "
            "to 0, or RViz will draw the %s turned.",
            path,
            yaw,
            kind,
        )
    if mode != "raw" and (free >= occupied or occupied > 1):
        log.warning(
            "%s: with free_thresh %g and occupied_thresh %g, walls may be lost, here as in Nav2. "
            "They are fractions, usually 0.196 and 0.65.",
            path,
            free,
            occupied,
        )
    if pixels.colour is not None:
        humble = legend.read_as_humble(pixels.colour, pixels.alpha)
        open_here = cells == FREE if kind == "map" else cells != OCCUPIED
        if count := np.count_nonzero(open_here & (humble == OCCUPIED)):
            log.warning(
                "%s: pixels with colour or transparency that are open here and from Jazzy on, but "
                "block the robot on Humble: %d. Save the image in plain grey, with black for "
                "what blocks.",
                path,
                count,
            )
    return OccupancyMap(cells[::-1], resolution, (x, y)), legend, pixels
