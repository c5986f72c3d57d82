"""Replays side by side, as a GIF."""

import bisect
import io
import math
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from rte_patrol.analysis.figures.style import INK, label
from rte_patrol.analysis.replay.model import UNKNOWN, Key, Point, Replay
from rte_patrol.analysis.replay.player import ROBOT_COLOURS, SHADES

_WIDTH, _HEIGHT, _TOP, _ROOM = 800, 480, 104, 262  # pixels: of all, above a site, and of a site
_FINE = 2  # it is drawn so many times as large, to smooth its edges
_CAUGHT, _ESCAPED, _FAINT, _EDGE = "#00794f", "#c8102e", "#55616e", "#b9c3cd"
_RADIUS, _LEVELS = 11, 12


class Frame(NamedTuple):
    """One picture of the animation."""

    time: float  # on the replays' time lines
    seconds: float  # on the screen
    note: str  # beside the clock


def animation(
    title: str, replays: Mapping[str, Replay], frames: Sequence[Frame], long_wait: float
) -> bytes:
    """Draw each replay's first window under its heading, darkest after a ``long_wait``."""
    width, pictures = _WIDTH / len(replays), []
    linger = 10 * (frames[1].time - frames[0].time)
    for frame in frames:
        pen = _Pen()
        pen.text((_WIDTH / 2, 20), title, 16)
        for number, (heading, replay) in enumerate(replays.items()):
            _draw_site(pen, replay, number * width, width, frame.time, long_wait, linger)
            _draw_tally(pen, heading, replay, (number + 0.5) * width, frame.time)
        _draw_footer(pen, frame, long_wait)
        pictures.append(pen.image.reduce(_FINE))
    # With one palette, a frame holds only what has changed.
    sample = Image.fromarray(np.vstack([np.asarray(p) for p in pictures[::14]]))
    palette = sample.quantize(96, Image.Quantize.MAXCOVERAGE)
    first, *rest = (p.quantize(palette=palette, dither=Image.Dither.NONE) for p in pictures)
    data, times = io.BytesIO(), [round(1000 * frame.seconds) for frame in frames]
    first.save(data, "gif", save_all=True, append_images=rest, duration=times, loop=0)
    return data.getvalue()


class _Pen:
    """Draws on one frame. Places and sizes are pixels of the finished picture."""

    def __init__(self) -> None:
        self.image = Image.new("RGB", (_FINE * _WIDTH, _FINE * _HEIGHT), "white")
        self._draw = ImageDraw.Draw(self.image)

    def text(
        self, at: Point, text: str, size: int, colour: str = INK, bold: bool = False, on: str = "mm"
    ) -> None:
        halo: dict[str, Any] = {"stroke_width": 2 * _FINE, "stroke_fill": "white"}
        self._draw.text(_fine(at), text, colour, _font(size, bold), on, **halo)

    def line(self, points: Sequence[Point], colour: Any, width: int) -> None:
        self._draw.line([_fine(point) for point in points], colour, _FINE * width, "curve")

    def disc(self, at: Point, radius: float, colour: Any, rim: str, width: int = 1) -> None:
        self._draw.ellipse(_box(at, radius), colour, rim, _FINE * width)

    def ring(self, at: Point, radius: float, part: float, colour: str) -> None:
        self._draw.arc(_box(at, radius), -90, 360 * part - 90, colour, _FINE * 5)


def _fine(point: Point) -> Point:
    return _FINE * point[0], _FINE * point[1]


def _box(at: Point, radius: float) -> list[Point]:
    return [_fine((at[0] + side, at[1] + side)) for side in (-radius, radius)]


@cache
def _font(size: int, bold: bool) -> Any:
    import matplotlib

    name = f"fonts/ttf/DejaVuSans{'-Bold' if bold else ''}.ttf"
    return ImageFont.truetype(str(Path(matplotlib.get_data_path(), name)), _FINE * size)


def _shade(part: float) -> tuple[int, ...]:
    stops, level = np.linspace(0, 1, len(SHADES)), round(part * _LEVELS) / _LEVELS
    channels = zip(*map(ImageColor.getrgb, SHADES), strict=True)
    return tuple(int(np.interp(level, stops, channel)) for channel in channels)


def _locate(track: Sequence[Key], time: float) -> Point | None:
    index = bisect.bisect_right(track, time, key=lambda key: key.time)
    if not 0 < index < len(track) or track[index].known == UNKNOWN:
        return None
    a, b = track[index - 1 : index + 1]
    part = (time - a.time) / (b.time - a.time)
    return a.x + part * (b.x - a.x), a.y + part * (b.y - a.y)


def _draw_site(
    pen: _Pen,
    replay: Replay,
    left: float,
    width: float,
    time: float,
    long_wait: float,
    linger: float,
) -> None:
    scene, window = replay.scene, replay.windows[0]
    size = np.ptp(np.vstack([scene.places, *scene.edges]), axis=0) + 1e-9
    scale = min((width - 100) / size[0], _ROOM / size[1])

    def placed(point: Point) -> Point:
        x, y = point[0] - scene.width / 2, point[1] - scene.height / 2
        return left + width / 2 + scale * x, _TOP + _ROOM / 2 + scale * y

    places = [placed(place) for place in scene.places]
    for edge in scene.edges:
        pen.line([placed(point) for point in edge], _EDGE, 2)
    robots = []
    for track, colour in zip(window.tracks, ROBOT_COLOURS, strict=False):
        past = (_locate(track, time - replay.trip * step / 12) for step in range(13))
        if trail := [placed(point) for point in past if point]:
            pen.line(trail, tuple((c + 255) // 2 for c in ImageColor.getrgb(colour)), 5)
            robots.append((trail[0], colour))
    for name, at, guarded, waits in zip(
        scene.names, places, scene.guarded, window.waits, strict=True
    ):
        if guarded:
            since, known = waits[max(bisect.bisect_right(waits, (time, True)) - 1, 0)]
            pen.disc(at, _RADIUS, _shade((time - since) / long_wait) if known else _EDGE, _FAINT)
            pen.text((at[0], at[1] - _RADIUS - 14), label(name, 14), 11, _FAINT)
    shown = {a.waypoint: a for a in window.attacks if a.start <= time <= a.end + linger}
    for attack in shown.values():
        at, over = places[attack.waypoint], attack.end <= time
        colour = _CAUGHT if over and attack.captured else _ESCAPED
        pen.ring(at, _RADIUS + 7, 1, "#f2c4cb")
        pen.ring(at, _RADIUS + 7, 1 if over else (time - attack.start) / attack.duration, colour)
        verdict = ("caught" if attack.captured else "got away") if over else "attack"
        pen.text((at[0], at[1] + _RADIUS + 18), verdict, 15, colour, bold=True)
    for at, colour in robots:
        pen.disc(at, 10, colour, "white", 2)


def _draw_tally(pen: _Pen, heading: str, replay: Replay, middle: float, time: float) -> None:
    ended = [attack.captured for attack in replay.windows[0].attacks if attack.end <= time]
    share = f" ({sum(ended) / len(ended):.0%})" if ended else ""
    pen.text((middle, 52), heading, 19, bold=True)
    pen.text((middle + 10, 424), f"{sum(ended):,} caught{share}", 17, _CAUGHT, True, "rm")
    pen.text((middle + 30, 424), f"{len(ended) - sum(ended):,} got away", 17, _ESCAPED, True, "lm")


def _draw_footer(pen: _Pen, frame: Frame, long_wait: float) -> None:
    y, (hours, minutes) = _HEIGHT - 20, divmod(math.floor(frame.time / 60), 60)
    pen.disc((30, y), 10, ROBOT_COLOURS[0], "white", 2)
    pen.text((45, y), "robot", 13, _FAINT, on="lm")
    pen.text((180, y), "waited 0", 13, _FAINT, on="rm")
    for step in range(5):
        pen.disc((197 + 20 * step, y), 8, _shade(step / 4), _FAINT)
    pen.text((294, y), f"{long_wait / 60:g} min", 13, _FAINT, on="lm")
    clock = (f"{hours // 24} d " if hours >= 24 else "") + f"{hours % 24} h {minutes:02} min"
    pen.text((_WIDTH - 20, y), f"{frame.note}   {clock}", 14, on="rm")
