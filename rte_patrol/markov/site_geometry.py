"""The camera, the walls, the floor and the paths of a site, as JSON for files and messages."""

from collections.abc import Container, Mapping
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PolicyError, quoted
from rte_patrol.markov.floor_content import floor_content, floor_in
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.roadmap.guarded_floor import GuardedFloor
from rte_patrol.roadmap.model import Pair, Path, Site


def sight_content(site: Site, with_floor: bool = True) -> dict[str, Any]:
    content: dict[str, Any] = {} if site.sight is None else {"sight": site.sight}
    content |= {"walls_within": site.walls_within} if site.walls_within else {}
    content |= {"walls": [*map(list, site.walls)]} if site.walls else {}
    content |= {"detection": site.detection} if site.detection else {}
    floor = site.guarded_floor if with_floor else None
    return content | ({"guarded_floor": floor_content(floor)} if floor else {})


def sight_in(top: JsonObject, of_site: GuardedFloor | None = None) -> dict[str, Any]:
    """Return the arguments of a roadmap or a policy that ``sight_content`` has written."""
    walls, floor = top.get("walls", list, []), top.get("guarded_floor", dict, {})
    if not all(_is_pair(pair, (str,)) for pair in walls):
        raise PolicyError(f'{top.label}walls must be pairs of names, such as [["hall", "vault"]].')
    return {
        "sight": None if top.content.get("sight") is None else top.number("sight"),
        "walls": [tuple(pair) for pair in walls],
        "walls_within": top.number("walls_within") if top.content.get("walls_within") else 0.0,
        "detection": None if top.content.get("detection") is None else top.number("detection"),
        "guarded_floor": floor_in(JsonObject(floor, "guarded_floor.")) if floor else of_site,
    }


def paths_content(paths: Mapping[Pair, Path]) -> dict[str, Any]:
    entries = [{"from": a, "to": b, "path": [*map(list, path)]} for (a, b), path in paths.items()]
    return {"paths": entries} if entries else {}


def paths_in(top: JsonObject, names: Container[str]) -> dict[Pair, Path]:
    """Return the argument ``paths`` of a policy whose waypoints have these ``names``."""
    paths = {}
    for entry in top.entries("paths", limits.EDGES) if top.content.get("paths") else ():
        ends = entry.get("from", str), entry.get("to", str)
        for name in (name for name in ends if name not in names):
            raise PolicyError(
                f"{entry.label.rstrip('.')} names the unknown waypoint {quoted(name)}."
            )
        paths[ends] = path_in(entry)
    return paths


def path_in(entry: JsonObject) -> Path:
    corners = entry.get("path", list, [])
    if not all(_is_pair(corner, (int, float)) for corner in corners):
        raise PolicyError(f"{entry.label}path must list corners in metres, such as [[2.5, 0]].")
    return tuple(map(tuple, corners))


def _is_pair(value: object, kinds: tuple[type, ...]) -> bool:
    return isinstance(value, list) and len(value) == 2 and all(type(x) in kinds for x in value)
