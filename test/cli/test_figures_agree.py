"""What one command calls weakest, every other does, and a colour means one thing."""

import json
import re

import pytest

from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.figures import style
from rte_patrol.analysis.reports import figures
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.cli import main
from rte_patrol.roadmap import save_roadmap
from support.sites import site

SITE = site({(0, 1): 5, (0, 2): 5, (0, 3): 5, (3, 4): 5}, [1, 3, 3, 2, 1])


@pytest.fixture
def run(tmp_path, monkeypatch, capsys, short_search):
    monkeypatch.chdir(tmp_path)
    save_roadmap(SITE, "site.yaml")

    def run(line):
        assert main(line.split()) == 0
        return capsys.readouterr().out

    run.plan = run("plan site.yaml --objective guard --attack-duration 24 -o p.json")
    return run


@pytest.mark.slow
def test_plan_answers_a_managers_questions_first_and_its_next_step_agrees(run):
    labels = [line[:21].strip() for line in run.plan.splitlines() if line[:1].strip()]
    assert labels[:6] == [
        "One robot catches at",
        "caught",
        "weakest waypoint",
        "against",
        "if watched",
        "caught by priority",
    ]
    assert labels.index("long absence") < labels.index("next") < labels.index("return entropy")
    share, name = re.search(r"caught +(\S+) of .*\nweakest waypoint +(\w+)", run.plan).groups()
    simulated = run(re.search(r"rte-patrol (simulate .*)", run.plan)[1] + " --attacks 50 --bag bag")
    assert f"weakest waypoint: {name}," in simulated
    assert float(re.search(r"predicted (\S+)%", simulated)[1]) == pytest.approx(
        float(share[:-1]), abs=0.2
    )
    for line in ("evaluate p.json", "report bag"):
        assert re.search(rf"caught +{share} of .*\nweakest waypoint +{name}\n", run(line))


def test_each_level_of_priority_has_its_plain_share(run):
    found = json.loads(run("evaluate p.json --json"))
    risks = {waypoint["name"]: waypoint["risk"] for waypoint in found["waypoint_guards"]}
    levels = [(1, ["w1", "w2"]), (2 / 3, ["w3"]), (1 / 3, ["w0", "w4"])]
    for row, (priority, names) in zip(found["caught_by_priority"], levels, strict=True):
        assert (row["priority"], row["caught"]) == pytest.approx(
            (priority, min(map(risks.get, names)))
        )
        line = re.search(rf"{row['caught']:.1%} at (\w+), .*; if watched, (.*)", run.plan)
        assert risks[line[1]] == pytest.approx(row["caught"], abs=1e-3)
        assert (line[1] in names, line[2]) == (True, f"{row['caught_if_watched']:.1%}")
    assert found["least_caught"] == {"waypoint": "w4", "caught": risks["w4"]}
    assert risks["w4"] < found["guard"]


def test_the_reports_map_has_a_fixed_scale_and_predictions_where_nothing_was_attacked(run):
    run("simulate p.json --intruder informed --aim weakest --attacks 50 --seed 1 --bag bag")
    (section,) = build_report(Bag("bag")).sections
    (intruder,) = section.intruders.values()
    with style.styled():
        picture = figures.captures(section, intruder)
    (discs,) = (own for own in picture.axes[1].collections if own.get_array() is not None)
    expected = intruder.predictions | {"w4": intruder.board.total.rate}
    assert (discs.get_clim(), list(discs.get_array())) == (
        (0, 1),
        pytest.approx([*expected.values()]),
    )
    assert [dashes is not None for _, dashes in discs.get_linestyle()] == [True] * 4 + [False]
