"""What the commands say of a site with zones."""

import json

import numpy as np
import pytest
from PIL import Image

from rte_patrol.cli import main
from support.zoned_site import STORED, box, site_file

pytestmark = pytest.mark.slow


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code, (out, err) = main(list(map(str, words))), capsys.readouterr()
        assert code == 0, err
        return json.loads(out) if "--json" in words else out

    return run


def test_one_sentence_comes_first_and_then_the_zones(run):
    lines = run("evaluate", STORED / "policy.json").splitlines()
    assert lines[0] == (
        "One robot catches at least 66% of attacks, anywhere on the 98.5% of the floor that is "
        "ever in view, with stops to charge counted."
    )
    assert lines[4].split()[:6] == ["vault", "2", "min", "80%", "1", "66.7%"]
    assert [line.split()[0] for line in lines[5:8]] == ["store", "canteen", "elsewhere"]


@pytest.mark.usefixtures("short_search")
def test_plan_and_evaluate_have_the_same_keys_for_zones(run, tmp_path):
    planned = run("plan", site_file(tmp_path), "--objective", "guard", "-o", "p.json", "--json")
    judged = run("evaluate", "p.json", "--json")
    for found in (planned, judged):
        zones = [(zone["name"], zone["attack_duration"]) for zone in found["zones"]]
        assert zones == [("vault", 120), ("store", 300), ("canteen", None)]
        caught = [zone["caught"] for zone in (*found["zones"][:2], found["elsewhere"])]
        assert found["guard"] == pytest.approx(min(caught)) == pytest.approx(planned["guard"], 1e-3)
        assert 0.98 < found["floor_seen"] < 1


def test_a_flag_changes_the_sites_default_and_not_a_zones_own(run):
    def caught(*flags):
        found = run("evaluate", STORED / "policy.json", "--json", *flags)
        return np.array([zone["caught"] for zone in found["zones"][:2]])

    as_planned = caught()
    assert np.sign((caught("--attack-duration", 600) - as_planned).round(3)).tolist() == [0, 1]
    assert np.sign((caught("--detection", 0.3) - as_planned).round(3)).tolist() == [-1, 0]


@pytest.mark.parametrize(("flags", "says"), [((), True), (("--attack-duration", 90), False)])
@pytest.mark.usefixtures("short_search")
def test_plan_says_when_the_attack_was_only_a_default(run, flags, says):
    out = run("plan", "office", "--objective", "guard", *flags, "-o", "p.json")
    assert ("is only a default" in out) == says


def test_the_heat_map_shows_the_blind_spots(run):
    found = run("plot", STORED / "team.json", "-o", "risk.png", "--json")
    pixels = np.array(Image.open("risk.png").convert("RGB"))
    blind, unguarded = ((pixels == c).all(axis=2).sum() for c in ((224, 33, 138), (243, 239, 228)))
    assert found["unseen"] == pytest.approx(0.015, abs=0.002)
    assert blind / unguarded == pytest.approx(found["unseen"] * 133 / 34, rel=0.4)


def test_a_teams_report_speaks_of_zones_once(run):
    run("simulate", STORED / "team.json", "--intruder", "informed", "--attacks", 60, "--bag", "bag")
    found = run("report", "bag", "--json")
    tallies = found["sites"][0]["intruders"][0]["zones"]
    assert [zone["name"] for zone in tallies] == ["elsewhere", "store", "vault"]
    assert sum(zone["attacks"] for zone in tallies) == 60
    assert found["floors"][0]["floor_swept"] == pytest.approx(0.985, abs=0.002)
    for place in found["sites"][0]["waypoints"]:
        assert place["mean_return"] < 1.3 * place["planned_return"] < 1.3 * 100
    assert run("report", "bag").count("not guarded") == 1


@pytest.mark.usefixtures("short_search")
def test_a_zones_name_stays_text_in_a_page(run, tmp_path):
    name = "<script>$x_$ [bold]"
    site = site_file(tmp_path, zones=[{"name": name, "polygon": box(0, 4, 6, 10)}])
    assert name in run("plan", site, "--objective", "entropy-rate", "-o", "p.json")
    run("plot", "p.json", "-o", "p.png")
    run("simulate", "p.json", "--attacks", 20, "--intruder", "informed", "--bag", "bag")
    run("report", "bag", "--html", "page.html")
    page = (tmp_path / "page.html").read_text()
    assert "&lt;script&gt;$x_$" in page
    assert name not in page
