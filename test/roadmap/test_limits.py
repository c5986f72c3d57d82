"""Input past a limit is refused by the real command, under a cap on memory and processor time."""

import resource

import pytest

from support.command import rte_patrol

GRAPHML = '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">%s</graphml>'
ALIASES = "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(30))
ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 9}">' for i in range(30))
MAP = "image: %s\nresolution: 0.05\norigin: [0, 0, 0]\noccupied_thresh: 0.65\nfree_thresh: 0.2\n"

CASES = {
    "limit of 16 MiB": lambda: "#" * 17 * 2**20,
    "20,000 waypoints": lambda: "x,y\n" + "".join(f"{i},0\n" for i in range(20_001)),
    "200,000 directed edges": lambda: (
        f"waypoints: {[f'w{i}' for i in range(500)]}\ntravel_times:\n- &row {[1] * 500}\n"
        + "- *row\n" * 499
    ),
    "nesting is deeper than the limit of 64": lambda: "a: " + "[" * 10**6,
    "deeper than the limit of 64. Flatten": lambda: '{"a":' * 10**6,
    "line 1: nesting": lambda: GRAPHML % ("<a>" * 10**6),
    "aliases expanded": lambda: "a0: &a0 [1]\n" + ALIASES,
    "XML entities": lambda: f'<!DOCTYPE graphml [<!ENTITY e0 "x">{ENTITIES}]>' + GRAPHML % "&e30;",
    "Raise the tick to 5 s": lambda: (
        "tick: 0.001\nwaypoints: [a, b]\nedges: [{from: a, to: b, time: 3600}]"
    ),
}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (30, 30))


def assert_refused(folder, message, *arguments):
    result = rte_patrol("plan", *arguments, "-o", "out.json", folder=folder, preexec_fn=cap)
    assert result.returncode == 2
    assert message in result.stderr.splitlines()[-1]
    assert not (folder / "out.json").exists()


@pytest.mark.parametrize("message", CASES)
@pytest.mark.slow
def test_roadmaps(write, tmp_path, message):
    assert_refused(tmp_path, message, write(CASES[message]()))


@pytest.mark.parametrize("side", [7000, 100_000])
@pytest.mark.slow
def test_maps(write, tmp_path, side):
    floor = write(MAP % write(f"P5 {side} {side} 255\n", "floor.pgm").name, "floor.yaml")
    assert_refused(tmp_path, "40,000,000 pixels", write("0,0\n1,1\n"), "--map", floor)
