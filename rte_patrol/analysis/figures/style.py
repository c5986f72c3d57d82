"""The look of every figure, and how figures are saved."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeAlias

from rte_patrol.dependencies import load
from rte_patrol.errors import PatrolError
from rte_patrol.files import StrPath, replacing
from rte_patrol.names import printable

log = logging.getLogger(__name__)

Figure: TypeAlias = Any  # matplotlib's
Axes: TypeAlias = Any

INK, GREY, BLUE, ORANGE = "#1d2733", "#8894a0", "#0072b2", "#d55e00"
# Okabe and Ito's colours, which colour-blind readers can tell apart, and two dark ones.
PALETTE = (BLUE, "#009e73", "#cc79a7", ORANGE, "#e69f00", "#56b4e9", "#7a3500", "#5d3a9b")

_FORMATS = ("png", "svg", "pdf")
_SETTINGS = {
    "text.parse_math": False,  # a waypoint may be called $x$
    "text.usetex": False,
    "font.size": 10,
    "axes.titlesize": 11,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "rte_patrol",  # so that the same figure is the same file
}


@contextmanager
def styled() -> Iterator[None]:
    """Make and render figures inside this."""
    with load("matplotlib").rc_context(_SETTINGS):
        yield


def figure(width: float, height: float, fitted: bool = True) -> Figure:
    """Return a figure of so many inches, which needs no display.

    One that is not ``fitted`` to its labels is drawn sooner, but must set its own margins.
    """
    return load("matplotlib.figure").Figure(
        (width, height), dpi=130, layout="constrained" if fitted else None
    )


def format_of(path: StrPath) -> str:
    if (ending := Path(path).suffix[1:].casefold()) not in _FORMATS:
        raise PatrolError(f"{path}: a figure's name must end in .png, .svg or .pdf.")
    return ending


def render(picture: Figure, ending: str) -> bytes:
    """Return a figure's file in the format of that ``ending``, with no date in it."""
    data = io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(ending)
    crop = "tight" if picture.get_layout_engine() else None
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        picture.savefig(data, format=ending, metadata=undated, bbox_inches=crop)
    if ending != "svg" and any("Glyph" in str(warning.message) for warning in caught):
        log.warning("the font lacks some letters of the names; an .svg file would show them")
    return data.getvalue()


def save(picture: Figure, path: StrPath) -> None:
    data = render(picture, format_of(path))
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def label(name: str, most: int = 24) -> str:
    """Shorten a name to fit beside a mark."""
    name = printable(name)
    return name if len(name) <= most else name[: most - 1] + "…"


def time_unit(longest: float) -> tuple[float, str]:
    """Return the seconds in the unit that suits times up to ``longest``, and its symbol."""
    return (1, "s") if longest <= 600 else (60, "min") if longest <= 36_000 else (3600, "h")


def as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):g}%")
