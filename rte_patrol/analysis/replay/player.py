"""Replays as a part of an HTML page. Names reach it only as JSON, and are set as text."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from html import escape
from importlib.resources import files
from typing import Any

from rte_patrol.analysis.replay.model import Replay
from rte_patrol.analysis.tables import duration

ROBOT_COLOURS = ("#0072b2", "#009e73", "#b5509c", "#5d3a9b", "#56b4e9", "#1d2733", "#8a8a00")
SHADES = ("#ffffff", "#fdd870", "#e8862a", "#7a2e0a")  # from just visited to a long wait

_CONTROLS = """<div class="controls">
<button type="button" class="play">Play</button>
<button type="button" class="next">Next attack</button>
<label>Speed <select class="speed"></select></label>
<label>Show <select class="window"></select></label>
<label><input type="checkbox" class="names"> Names</label>
<span class="clock"></span>
</div>
<svg class="scene" tabindex="0" role="group" aria-label="The robots on their roadmap"></svg>
<svg class="marks" viewBox="0 0 1000 10" preserveAspectRatio="none" aria-hidden="true"></svg>
<input type="range" class="slider" step="any" aria-label="Patrol time">
<div class="legend"><span>Waited <span class="ramp"></span></span>
<span><i class="lost"></i> not known</span><span><i class="attack"></i> attack</span>
<span><b class="caught">✓</b> caught</span><span><b class="escaped">✕</b> got away</span></div>
<div class="news"><ul class="robots"></ul><div><p class="waiting"></p><p class="tally"></p>
<p class="outcome"></p></div></div>"""


def players(replays: Sequence[Replay]) -> Iterator[str]:
    """Yield the HTML of a player for each site, with the style and the script that they share."""
    if not replays:
        return
    yield f"<style>\n{_asset('player.css')}</style>"
    for replay in replays:
        of = f" of {escape(replay.namespace)}" if len(replays) > 1 else ""
        content = _plain(replay) | {"colours": ROBOT_COLOURS, "shades": SHADES}
        data = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
        yield f'<section class="replay">\n<h2>Replay{of}</h2>'
        yield "<noscript><p>The replay needs JavaScript.</p></noscript>"
        yield f'<div class="player" hidden>\n{_CONTROLS}\n<p class="help">{_help(replay)}</p></div>'
        yield f'<script type="application/json">{data}</script>\n</section>'
    yield f"<script>\n{_asset('player.js')}</script>"


def _help(replay: Replay) -> str:
    lines = []
    if any((w.start, w.end) != (replay.start, replay.end) for w in replay.windows):
        lines.append(
            f"<b>To stay small, this page replays only parts of the "
            f"{duration(replay.end - replay.start)} recorded</b>; choose one under Show. "
            "The other figures count it all."
        )
    if not replay.scene.to_scale:
        lines.append("The bag lacks coordinates, so waypoints are laid out by travel time.")
    lines.append(
        "Departures and arrivals are as recorded; in between, robots are drawn at an even speed "
        "along the edges. A robot is drawn hollow where its way is a guess. Keys: space plays, "
        "← and → step, + and - set the speed, N finds the next attack, Home and End jump."
    )
    return " ".join(lines)


def _asset(name: str) -> str:
    return (files(__package__) / name).read_text("utf-8")


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return int(short) if (short := round(value, 2)).is_integer() else short
    return int(value) if isinstance(value, bool) else value
