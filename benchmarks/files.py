"""How reading grows with the size of a file."""

import json
import time
from collections.abc import Callable
from pathlib import Path

import networkx

from benchmarks.measuring import Rows, command
from rte_patrol.analysis.compare.baselines import random_walk
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.roadmap import Roadmap, load_roadmap, save_roadmap
from support.sites import building


def _tmap2(roadmap: Roadmap, path: Path) -> None:
    """With the bulk that real files have."""
    edges: dict[str, str] = {}
    for edge in roadmap.edges:
        extras = "".join(f"      setting{i}: value\n" for i in range(12))
        edges[edge.source] = edges.get(edge.source, "") + f"    - node: {edge.target}\n{extras}"
    nodes = (
        f"- node:\n    name: {w.name}\n    pose:\n      position: {{x: {w.x}, y: {w.y}}}\n"
        f"    edges:\n{edges[w.name]}"
        for w in roadmap.waypoints
    )
    path.write_text("nodes:\n" + "".join(nodes))


def _geojson(roadmap: Roadmap, path: Path) -> None:
    ids = {waypoint.name: number for number, waypoint in enumerate(roadmap.waypoints)}
    nodes = [
        ({"id": ids[w.name]}, {"type": "Point", "coordinates": w.position})
        for w in roadmap.waypoints
    ]
    edges = [
        ({"startid": ids[e.source], "endid": ids[e.target]}, {"type": "LineString"})
        for e in roadmap.edges
    ]
    features = [{"type": "Feature", "properties": p, "geometry": g} for p, g in nodes + edges]
    path.write_text(json.dumps({"features": features}, indent=4))


def _graphml(roadmap: Roadmap, path: Path) -> None:
    graph = networkx.MultiDiGraph()
    graph.add_nodes_from((w.name, {"x": str(w.x), "y": str(w.y)}) for w in roadmap.waypoints)
    graph.add_edges_from((e.source, e.target, {"length": str(e.time)}) for e in roadmap.edges)
    networkx.write_graphml(graph, path)


def _csv(roadmap: Roadmap, path: Path) -> None:
    path.write_text("name,x,y\n" + "".join(f"{w.name},{w.x},{w.y}\n" for w in roadmap.waypoints))


def reading(folder: Path) -> Rows:
    """generated buildings, read in this process; the best of three"""
    writers: dict[str, Callable[[Roadmap, Path], None]] = {
        "our YAML": save_roadmap,
        "tmap2": _tmap2,
        "GeoJSON": _geojson,
        "GraphML": _graphml,
        "CSV, joined by straight lines": _csv,
        "policy": lambda roadmap, path: save_policy(random_walk(roadmap), path),
    }
    yield ["format", "600 waypoints", "6,000 waypoints", "ratio"]
    for name, write in writers.items():
        cells, times = [], []
        for count in (600, 6000):
            write(building(count), path := folder / "file")
            read = load_policy if name == "policy" else load_roadmap
            times.append(min(_seconds(read, path) for _ in range(3)))
            cells.append(f"{path.stat().st_size / 1e6:.2f} MB in {times[-1]:.2f} s")
        yield [name, *cells, f"{times[1] / times[0]:.1f}"]


def _seconds(read: Callable[[Path], object], path: Path) -> float:
    began = time.perf_counter()
    read(path)
    return time.perf_counter() - began


def bags(folder: Path) -> Rows:
    """rte-patrol report on simulated runs of san_francisco"""
    yield ["visits and attacks", "time", "memory"]
    command(folder, "plan", "san_francisco", "-o", "policy.json")
    for attacks in (8_000, 80_000):
        options = ("--attack-duration", 600, "--attacks", attacks, "--seed", 0)
        command(folder, "simulate", "policy.json", *options, "--bag", f"bag{attacks}")
        run = command(folder, "report", f"bag{attacks}")
        yield [f"{run.result['visits'] + run.result['attacks']:,}", *run.cost]
