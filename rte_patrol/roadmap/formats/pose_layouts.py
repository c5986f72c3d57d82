"""Working out what the bare numbers of poses mean: how many make a pose, and which is which."""

import logging
import math
from collections.abc import Callable, Sequence

from rte_patrol.errors import quoted
from rte_patrol.roadmap.document import Node

log = logging.getLogger(__name__)

Layout = tuple[str, ...]  # a waypoint's key for each number of a pose

XY = ("x", "y")
XY_YAW = (*XY, "yaw")
XY_DEGREES = (*XY, "yaw_deg")
FULL_POSE = (*XY, "z", "qx", "qy", "qz", "qw")
_UNKNOWN_FOURTH = (*XY_YAW, "fourth_number")
_HEIGHT_AND_YAW = (*XY, "z", "yaw")
# Of those with one length, the likelier comes first.
_LAYOUTS = (
    XY,
    XY_YAW,
    XY_DEGREES,
    (*XY, "qz", "qw"),
    _HEIGHT_AND_YAW,
    _UNKNOWN_FOURTH,
    (*XY, "z", "qz", "qw"),
    (*XY, "z", "roll", "pitch", "yaw"),
    FULL_POSE,
)
_LOOSE = (XY_DEGREES, _UNKNOWN_FOURTH)  # many lists fit these by chance
_USUAL_STRIDES = (3, 4, 7)
_TURN = 6.3  # as people round it
_CHANCE = 0.02  # below which a pattern is taken to be meant

_Columns = dict[str, list[float]]


def choose(numbers: Sequence[Node], key: str, stride: int | None = None) -> Layout:
    """Return the layout of the poses that ``key`` gives, or refuse if several are as likely.

    ``numbers`` are those of all poses in a row, and ``stride`` how many each has, if that is known.
    """
    values = [node.number(f"a number of {quoted(key)}") for node in numbers]
    possible = [
        layout
        for layout in _LAYOUTS
        if (len(layout) == stride if stride else len(layout) < len(values))
        and len(values) % len(layout) == 0
        and _fits(_columns(values, layout))
    ]
    evident = [layout for layout in possible if _is_evident(_columns(values, layout))]
    best = evident or [layout for layout in possible if layout not in _LOOSE] or possible
    cure = f"{key.rpartition('.')[2]}_fields: [{', '.join(best[-1] if best else XY_YAW)}]"
    if not best:
        numbers[0].fail(
            f"the {len(values)} numbers of {quoted(key)} are not poses"
            f"{f' of {stride} each' if stride else ''} in any layout that is known, with yaws "
            "within a turn or quaternions of length 1. Check that none is missing, or name a "
            f"pose's numbers beside it, as in {quoted(cure)}."
        )
    if len({len(layout) for layout in best}) > 1:
        readings = (f"{len(values) // len(layout)} times {shown(layout)}" for layout in best)
        numbers[0].fail(
            f"the {len(values)} numbers of {quoted(key)} may be {' or '.join(readings)}. "
            f"Name a pose's numbers beside it, as in {quoted(cure)}."
        )
    layout = best[0]
    rivals = [n for n in _USUAL_STRIDES if n != len(layout) and len(values) % n == 0]
    is_sure = bool(stride or evident or not rivals)
    if layout == XY_YAW and len(possible) > 1:  # every third number may be small by chance
        is_sure = all(map(_is_round, values[2::3])) and _HEIGHT_AND_YAW not in possible
    if layout in (*_LOOSE, _HEIGHT_AND_YAW) or not is_sure:
        log.warning(
            "line %d: each pose of %s is read as %s, which is a guess. Name a pose's numbers "
            "beside it, as in '%s_fields: %s'.",
            numbers[0].line,
            quoted(key),
            shown(layout),
            key.rpartition(".")[2],
            shown(layout),
        )
    return layout


def shown(layout: Layout) -> str:
    return f"[{', '.join(layout)}]"


def _columns(values: list[float], layout: Layout) -> _Columns:
    return {key: values[index :: len(layout)] for index, key in enumerate(layout)}


def _quaternions(columns: _Columns) -> list[tuple[float, ...]]:
    return list(zip(*(column for key, column in columns.items() if key[0] == "q"), strict=True))


def _fits(columns: _Columns) -> bool:
    """Say whether a robot on the ground could have these poses."""
    if "qw" in columns:
        return all(abs(math.hypot(*turn) - 1) < 0.02 for turn in _quaternions(columns))
    if "yaw_deg" in columns:
        return _TURN < max(map(abs, columns["yaw_deg"])) <= 360
    return (
        all(abs(yaw) <= _TURN for yaw in columns.get("yaw", ()))
        and len(set(columns.get("z", ()))) <= 1
        and not any(columns.get("roll", []) + columns.get("pitch", []))
    )


def _is_evident(columns: _Columns) -> bool:
    """Say whether the headings look so much like headings that they are hardly coordinates."""
    if "qw" in columns:
        turns = _quaternions(columns)  # the corners of a unit square have length 1 too
        return len(turns) > 3 or "qx" in columns or any(x % 1 for turn in turns for x in turn)
    if "roll" in columns:
        return True
    places = columns["x"] + columns["y"]
    if "yaw_deg" in columns:
        angles, extent = columns["yaw_deg"], max(map(abs, places))
        far_out = sum(abs(angle) > 3 * extent for angle in angles)
        return 2 * far_out >= len(angles) or _stands_out(angles, places, lambda x: x % 45 == 0)
    if "yaw" not in columns:
        return False
    yaws = columns["yaw"]
    round_yaws = [yaw for yaw in yaws if _is_round(yaw)]
    if any(round_yaws) and 2 * len(round_yaws) >= len(yaws):
        return not any(x and _is_round(x) for x in places) or _stands_out(yaws, places, _is_round)
    # With four numbers, every other x of a narrow site would pass the remaining tests.
    return len(columns) == 3 and (
        _stands_out(yaws, places, _is_round) or _stands_out(yaws, places, lambda x: abs(x) < 3.15)
    )


def _is_round(angle: float) -> bool:
    """Say whether this is a multiple of 45 degrees, to the two decimals that people type."""
    return abs(angle) <= _TURN and abs(math.remainder(angle, math.pi / 4)) < 0.005


def _stands_out(angles: list[float], places: list[float], test: Callable[[float], bool]) -> bool:
    """Say whether all angles pass a test that so many coordinates would hardly pass by chance."""
    share = (sum(map(test, places)) + 1) / (len(places) + 2)
    return all(map(test, angles)) and share ** len(angles) < _CHANCE
