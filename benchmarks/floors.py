"""Guarding a floor: what the planner prints, against what an independent judge finds."""

from pathlib import Path

from benchmarks.floor_judge import Judge
from benchmarks.measuring import Rows, Run
from benchmarks.planning import plan
from support.buildings import public_file
from support.floor_plans import slam_map

_TUNED_TO = {"cumberland": 240, "DIAG_labs": 150}  # with the attack in seconds
_OTHERS = {"example": 240, "DIAG_floor1": 400, "depot": 90, "warehouse": 300}
_VIEWS = (360, 90)


def floors(folder: Path) -> Rows:
    """the maps that the method was developed on, with a sight of 5 m"""
    return _judged(folder, _public(_TUNED_TO))


def other_floors(folder: Path) -> Rows:
    """maps that it was not developed on, with a sight of 5 m"""
    generated = {"generated, seed 31": (slam_map(folder, 31), 150)}
    return _judged(folder, generated | _public(_OTHERS))


def floor_sizes(folder: Path) -> Rows:
    """generated buildings of small rooms, with a sight of 5 m"""
    yield ["floor", "view", "round", "attack", "guard", "seen", "processor time", "memory"]
    for width, height, attack, views in ((44, 28, 240, _VIEWS), (135, 83, 2400, _VIEWS[1:])):
        for view in views:
            run = _plan(folder, slam_map(folder, 32, width, height), attack, view)
            area, seconds = run.result["elsewhere"]["area"], run.result["round_time"]
            case = [f"{area:,.0f} m²", f"{view}°", f"{seconds:,.0f} s", f"{attack:,} s"]
            found = [f"{run.result['guard']:.3f}", f"{run.result['floor_seen']:.1%}"]
            yield [*case, *found, f"{run.processor:.0f} s", run.cost[1]]


def _public(attacks: dict[str, int]) -> dict[str, tuple[Path, int]]:
    images = {name: image for name in attacks if (image := public_file(f"{name}.pgm"))}
    return {name: (image.with_suffix(".yaml"), attacks[name]) for name, image in images.items()}


def _judged(folder: Path, maps: dict[str, tuple[Path, int]]) -> Rows:
    header = ["map", "floor", "attack", "view", "round", "guard", "judged", "seen", "judged"]
    yield [*header, "largest gap", "processor time", "memory"]
    for name, (path, attack) in maps.items():
        judge = Judge(path)
        for view in _VIEWS:
            run = _plan(folder, path, attack, view)
            found, verdict = run.result, judge.judge(folder / "policy.json", attack)
            yield [
                *(name, f"{found['elsewhere']['area']:,.0f} m²", f"{attack} s", f"{view}°"),
                f"{found['round_time']:,.0f} s",
                *(f"{guard:.3f}" for guard in (found["guard"], verdict.guard)),
                *(f"{share:.1%}" for share in (found["floor_seen"], verdict.seen)),
                f"{verdict.largest_gap:.1f} m²",
                *(f"{run.processor:.0f} s", run.cost[1]),
            ]


def _plan(folder: Path, path: Path, attack: int, view: int) -> Run:
    camera = ("--sight", 5, "--field-of-view", view)
    return plan(folder, path, *camera, "--objective", "guard", "--attack-duration", attack)
