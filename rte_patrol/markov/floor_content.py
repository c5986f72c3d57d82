"""A guarded floor as JSON, for files and messages. docs/policy-format.md describes it."""

import base64
from dataclasses import asdict
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, PolicyError
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.roadmap.guarded_floor import GuardedFloor, Patch, Raster, Step
from rte_patrol.roadmap.zones import Zone


def floor_content(floor: GuardedFloor) -> dict[str, Any]:
    return {
        "field_of_view": floor.field_of_view,
        "zones": [{k: x for k, x in asdict(zone).items() if x is not None} for zone in floor.zones],
        "round": floor.round,
        "legs": floor.legs,
        "patches": [patch._asdict() for patch in floor.patches],
        "samples": _raster_content(floor.samples),
        "picture": _raster_content(floor.picture),
    }


def floor_in(entry: JsonObject) -> GuardedFloor:
    try:
        return GuardedFloor(
            entry.number("field_of_view"),
            tuple(map(_zone, entry.entries("zones", limits.ZONES))),
            _raster(JsonObject(entry.get("picture", dict), f"{entry.label}picture.")),
            _raster(JsonObject(entry.get("samples", dict), f"{entry.label}samples.")),
            tuple((str(source), str(target)) for source, target in entry.get("legs", list)),
            tuple(Step(*map(str, step)) for step in entry.get("round", list)),
            tuple(map(_patch, entry.entries("patches", limits.EDGES))),
        )
    except PatrolError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise PolicyError(f"{entry.label.rstrip('.')} is damaged. Plan it again.") from None


def _zone(entry: JsonObject) -> Zone:
    own = {
        key: entry.number(key) for key in ("attack_duration", "detection") if key in entry.content
    }
    polygon = tuple(entry.get("polygon", list))
    return Zone(entry.get("name", str), polygon, entry.number("priority"), **own)


def _patch(entry: JsonObject) -> Patch:
    legs = tuple(map(int, entry.get("legs", list)))
    return Patch(entry.whole("zone"), legs, entry.get("keeper", str))


def _raster_content(raster: Raster) -> dict[str, Any]:
    return raster._asdict() | {"packed": base64.b64encode(raster.packed).decode()}


def _raster(entry: JsonObject) -> Raster:
    x, y = map(float, entry.get("origin", list))
    size = entry.whole("rows"), entry.whole("columns")
    packed = base64.b64decode(entry.get("packed", str))
    return Raster((x, y), entry.number("resolution"), *size, packed)
