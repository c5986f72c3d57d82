"""The real command, in a folder of its own."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys

import pytest
from PIL import Image

from rte_patrol.cli import main
from rte_patrol.markov import load_policy, save_policy
from rte_patrol.roadmap import load_roadmap, save_roadmap
from support import ROOT, sites
from support.command import COMMAND, ENVIRONMENT, rte_patrol

FORMATS = ROOT / "test" / "data" / "formats"


@pytest.fixture
def run(tmp_path):
    def run(line, *more):
        result = rte_patrol(*line.split(), *more, folder=tmp_path)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout) if "--json" in line else result.stdout

    return run


@pytest.mark.slow
def test_from_a_roadmap_to_a_report_and_back(run, tmp_path):
    planned = run("plan office -o p.json --json")
    metrics = run("evaluate p.json --attack-duration 60 --impatience 0.2 --eta 0.01 --json")
    assert metrics["return_entropy"] == pytest.approx(planned["return_entropy"], abs=1e-4)
    assert metrics["truncated_entropy"] == pytest.approx(metrics["return_entropy"], abs=1e-3)
    assert metrics.keys() >= {"entropy_rate", "kemeny", "robust_capture", "stackelberg", "weakest"}

    attack = "--attack-duration 60 --impatience 0.2 --attacks 300 --seed 4"
    simulated = run(f"simulate p.json {attack} --bag run --json")
    assert simulated["predicted_rate"] == pytest.approx(metrics["capture"])
    assert f"{simulated['captures']} of 300 attacks caught" in run(f"simulate p.json {attack}")
    report = run("report run --json --html r.html --csv r.csv")
    for key in ("attacks", "captures", "visits"):
        assert report[key] == simulated[key]
    assert run("report run --csv") == (tmp_path / "r.csv").read_text()
    assert "server_room" in (tmp_path / "r.html").read_text()
    assert "weakest: " in run("report run")

    assert "takes 1.00 times as long" in run("calibrate run office -o new.yaml")
    assert load_roadmap(tmp_path / "new.yaml") == load_roadmap("office")


def test_convert_says_what_it_did(run, tmp_path, write):
    write("café,0\n", "weights.csv")
    said = run("convert --priorities weights.csv --tick 3 -o site.yaml", FORMATS / "route.geojson")
    for fact in ("3 waypoints", "duplicate edges merged: 1", "junctions: 1", "error 2.5 s"):
        assert fact in said
    assert load_roadmap(tmp_path / "site.yaml").waypoints[0].priority == 0


@pytest.mark.slow
def test_convert_says_what_makes_a_route_graphs_times_count(run):
    assert "nav2_route::TimeScorer" in run("convert office -o site.GeoJSON")
    assert "TimeScorer" in run("convert office -o other.geojson --json")["notes"][-1]
    assert "TimeScorer" not in run("convert office -o site.yaml")


@pytest.mark.slow
def test_plot_and_compare_draw(run, tmp_path, office_file):
    run("plot --waypoint dock", office_file)
    assert Image.open(tmp_path / "office.png").width > 1000
    result = run("compare ring8 --objective return-entropy --memory heading -o c.svg --json")
    names = ["return-entropy", "return-entropy, heading", "fixed loop", "random walk"]
    assert [policy["name"] for policy in result["policies"]] == names
    assert "fixed loop" in (tmp_path / "c.svg").read_text()
    assert "2.4927" in run("compare ring8 --objective return-entropy")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plan ofice -o p.json", "ofice: there is no such file. Did you mean 'office'?"),
        ("plan office -o absent/p.json", "its folder does not exist"),
        ("plan office -o p.json --objective capture", "needs an attack duration"),
        ("plan office -o p.json --speed nan", "the speed is nan"),
        ("plan site.yaml -o site.yaml", "also the input"),
        ("convert office -o site.yaml", "replace it with --force"),
        ("plan office -o site.yaml", "replace it with --force"),
        ("calibrate . office -o site.yaml", "replace it with --force"),
        ("report . --csv site.yaml", "replace it with --force"),
        ("plan office", "-o/--output"),
        ("plan office -o p.json --objetive=kemeny", "Did you mean '--objective'?"),
        ("plan office ring8 -o p.json", "'ring8' is not expected. See 'rte-patrol plan --help'."),
        ("evaluate site.yaml", "rte-patrol plan ROADMAP"),
        ("simulate p.json", "p.json: line 1"),
        ("simulate ring8 --attacks 0", "must be 1 or more"),
        ("plot ring8 -o p.gif", ".png, .svg or .pdf"),
        ("plot ring8 --waypoint W1", "Did you mean 'w1'?"),
        ("report . --json --csv", "only one form"),
        ("report .", "no bag"),
    ],
)
@pytest.mark.slow
def test_bad_input_gives_one_message_and_touches_no_file(
    tmp_path, write, line, message, monkeypatch, capfd
):
    before = {write("precious", "p.json"), write("waypoints: []")}
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="2"):
        sys.exit(main([*line.split(), "--quiet"]))
    printed, error = capfd.readouterr()
    assert (printed, error.count("\n")) == ("", 1)
    assert message in error
    assert set(tmp_path.iterdir()) == before
    assert (tmp_path / "p.json").read_text() == "precious"
    assert (tmp_path / "site.yaml").read_text() == "waypoints: []"


@pytest.mark.parametrize(("text", "flag"), [("waypoints: []", "--force"), ("", "")])
@pytest.mark.slow
def test_a_roadmap_is_replaced_by_force_or_if_it_is_empty(run, write, text, flag):
    edited = write(text)
    run(f"convert office -o site.yaml {flag}")
    assert load_roadmap(edited) == load_roadmap("office")


def test_the_process_exits_with_2_on_bad_input(tmp_path):
    result = rte_patrol("plan", "ofice", "-o", "p.json", folder=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)


@pytest.mark.slow
def test_waypoints_that_the_observed_rate_leaves_out_are_named(run, tmp_path):
    rare = 1e-9
    matrix = [[0.5, 0.5, 0], [0.5, 0.5 - rare, rare], [0, rare, 1 - rare]]
    save_policy(sites.chain_policy(matrix), tmp_path / "p.json")
    line = "simulate p.json --attack-duration 2 --attacks 100 --seed 1 --bag run"
    assert "not in the observed rate: 'w2'" in rte_patrol(*line.split(), folder=tmp_path).stderr
    assert run("report run --json")["notes"] == [
        "never visited, so in no observed capture rate: 'w2'"
    ]


@pytest.mark.slow
def test_ctrl_c_keeps_the_best_policy_so_far(tmp_path):
    save_roadmap(sites.building(150), tmp_path / "big.yaml")
    line = "plan big.yaml -o p.json --objective capture --attack-duration 200"
    options = {"cwd": tmp_path, "env": ENVIRONMENT, "stderr": subprocess.PIPE, "text": True}
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(COMMAND + line.split(), **options) as process:
        next(line for line in process.stderr if "searching for" in line)
        process.send_signal(signal.SIGINT)
        assert "stopped early" in process.stderr.read()
    assert process.returncode == 0
    assert sites.visit_shares(load_policy(tmp_path / "p.json")) == pytest.approx(1 / 150, abs=1e-8)


@pytest.mark.slow
def test_a_closed_standard_error_loses_no_result(office_file):
    reading, writing = os.pipe()
    os.close(reading)
    line = [*COMMAND, "evaluate", office_file, "--json"]
    result = subprocess.run(line, env=ENVIRONMENT, stdout=subprocess.PIPE, stderr=writing)
    os.close(writing)
    assert json.loads(result.stdout)["return_entropy"] > 0


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"]
    result = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True, check=True)
    loaded = set(re.findall(r"\| +(\w+)[\w.]*$", result.stderr, re.MULTILINE))
    assert "numpy" in loaded
    assert not loaded & {"numba", "cvxpy", "matplotlib", "rclpy", "rosbags", "networkx"}


@pytest.mark.slow
def test_the_first_run_compiles_and_says_so_even_with_nowhere_to_cache(tmp_path):
    # Files in place of the cache folders stop root too, as permissions would not.
    shutil.copytree(ROOT / "rte_patrol", tmp_path / "rte_patrol", ignore=lambda *_: ["__pycache__"])
    (blocked := tmp_path / "rte_patrol" / "markov" / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    command = [*COMMAND, "plan", str(ROOT / "config" / "ring8.yaml"), "-o", "p.json"]
    result = subprocess.run(
        command, cwd=tmp_path, env=ENVIRONMENT | nowhere, capture_output=True, text=True
    )
    assert "compiling" in result.stderr
    assert "2.4927" in result.stdout
