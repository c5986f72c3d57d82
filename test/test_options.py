"""Each option is declared once, and the manual, the library and the warnings agree with that."""

import inspect
import re

import pytest

from rte_patrol.analysis import simulate
from rte_patrol.cli import _parser, main
from rte_patrol.intruder.settings import INTRUDER_OPTIONS
from rte_patrol.nodes.common import parameter_definitions, parameter_values
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.planning import plan
from rte_patrol.planning.settings import PLAN_OPTIONS, PlanSettings
from rte_patrol.roadmap import load_roadmap
from rte_patrol.roadmap.settings import RoadmapSettings
from support import ROOT

PAGES = {
    page.name: page.read_text() for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))
}
STORED = ROOT / "test" / "data" / "release-2.0"
PLANNER_DEFAULTS = {
    parameter.name: parameter.default for parameter in parameter_definitions.PLANNER
}


def defaults_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.kind is p.KEYWORD_ONLY}


def flags():
    (verbs,) = (action.choices for action in _parser()._actions if action.choices)
    return {flag for verb in verbs.values() for flag in verb._option_string_actions}


def test_the_librarys_arguments_are_the_options():
    declared = {name: option.default for name, option in PLAN_OPTIONS.items()}
    assert defaults_of(plan) == declared | {"cancelled": None}
    assert defaults_of(load_roadmap) == RoadmapSettings().keywords()
    given = defaults_of(simulate)
    for name in ("impatience", "aim", "seed", "knowledge"):
        assert given[name.replace("knowledge", "intruder")] == INTRUDER_OPTIONS[name].default


def test_a_planner_without_parameters_has_the_librarys_defaults():
    assert parameter_values.plan_settings(PLANNER_DEFAULTS) == PlanSettings()
    assert parameter_values.roadmap_settings(PLANNER_DEFAULTS) == RoadmapSettings()
    assert parameter_values.plan_settings(PLANNER_DEFAULTS | {"spread": 0.0}).spread == 0


@pytest.mark.parametrize("node", parameter_definitions.OF_NODE)
def test_the_manuals_table_has_each_parameter_with_its_default(node):
    table = PAGES["ros-interface.md"].partition(f"\n## {node}\n")[2].partition("\n## ")[0]
    cells = {
        name: default.replace(",", "")
        for names, default in re.findall(r"(?m)^\| (`.*?) \|(.*?)\|", table)
        for name in re.findall(r"`(\w+)`", names)
    }
    declared = {p.name: p.default for p in parameter_definitions.OF_NODE[node]}
    assert cells.keys() == declared.keys()
    for name, default in declared.items():
        if default in ("", 0, -1) or "as the patroller's" in cells[name]:
            continue
        if isinstance(default, str):
            assert all(part in cells[name] for part in default.split(",")), name
        else:
            assert default in map(float, re.findall(r"\d[\d.]*(?:e-\d+)?", cells[name])), name


def test_the_manual_has_every_flag_and_its_commands_have_no_other():
    manual, ours = "\n".join(PAGES.values()), flags()
    assert {flag for flag in ours if flag[:2] == "--" and flag not in manual} <= {
        "--help",
        "--output",
    }
    commands = re.findall(r"rte-patrol (?:.*\\\n)*[^`#\n]*", manual)
    assert {flag for line in commands for flag in re.findall(r"--[a-z-]+", line)} <= ours


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("convert ring8 -o r.yaml --robot-radius 1", "robot_radius changes nothing, because there"),
        ("convert ring8 -o r.yaml --speed 2", "the speed changes nothing"),
        ("plan ring8 -o p.json --objective kemeny --eta 0.2", "eta changes nothing"),
        ("plan ring8 -o p.json --objective kemeny --attack-duration 5", "try --objective guard"),
        ("plan ring8 -o p.json --objective entropy-rate --seed 3", "seed changes nothing"),
        (
            "simulate POLICY --attacks 1 --aim weakest --impatience 0.3",
            "impatience changes nothing",
        ),
        (
            "simulate POLICY --attacks 1 --dock-waypoint a --dock-waypoint gate",
            "only the last dock",
        ),
        ("compare ring8 --objective entropy-rate --waypoint w1", "waypoint changes nothing"),
        ("compare ring8 --objective entropy-rate --memory heading", "memory changes nothing"),
        ("compare TEAM --datum 1,2 --time-limit 0.01", "datum changes nothing"),
        ("report BAG --force", "force changes nothing"),
    ],
)
@pytest.mark.usefixtures("short_search")
def test_an_option_without_effect_gets_a_warning(line, warning, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {"POLICY": "policy.json", "TEAM": "team.json", "BAG": "bag"}
    words = [str(STORED / files[word]) if word in files else word for word in line.split()]
    assert main([*words, "--quiet"]) == 0
    assert capsys.readouterr().err.count(warning) == 1


def test_a_patroller_without_a_dock_names_what_it_ignores(caplog):
    parameter_values.warn_of_no_dock(PatrolSettings(low_battery=0.3, dock_id="home"))
    parameter_values.warn_of_no_dock(PatrolSettings(charge_time=60))
    assert [message.split()[0] for message in caplog.messages] == ["charge_time"]


def test_a_planner_with_a_policy_names_what_it_ignores(caplog):
    parameter_values.warn_of_unplanned(PLANNER_DEFAULTS | {"seed": 1, "attack_duration": 60.0})
    assert not caplog.messages
    parameter_values.warn_of_unplanned(PLANNER_DEFAULTS | {"objective": "guard", "tick": 2.0})
    assert [message.split()[0] for message in caplog.messages] == ["tick", "objective"]
