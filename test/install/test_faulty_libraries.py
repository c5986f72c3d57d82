"""The command and the nodes, where a library is missing, broken or old."""

import json
import os
import re
import subprocess
import sys

import pytest

from rte_patrol import topics
from rte_patrol.dependencies import LIBRARIES, explained, load, require
from rte_patrol.errors import PatrolError
from support import ROOT
from support.command import COMMAND, ENVIRONMENT

RELEASE = ROOT / "test" / "data" / "release-1.0"
POLICY = RELEASE / "policy.json"

MISSING = "raise ModuleNotFoundError(f'No module named {__name__!r}', name=__name__)"
# What a module does that was compiled for another major version of numpy.
MISMATCHED = """import sys
print("Traceback (most recent call last):\\n  ...", file=sys.stderr)
raise ImportError("numpy.core.multiarray failed\\nto import")"""
# Before 1.9, scipy loaded no submodule on first use. This one has none to load.
OLD_SCIPY = "__version__ = '1.8.0'"


@pytest.fixture
def having(tmp_path):
    """Returns variables under which some libraries are these sources."""

    def having(base=os.environ, **sources):
        for module, source in sources.items():
            (tmp_path / "site" / module).mkdir(parents=True)
            (tmp_path / "site" / module / "__init__.py").write_text(source)
        return {"PYTHONPATH": f"{tmp_path / 'site'}{os.pathsep}{base.get('PYTHONPATH', '')}"}

    return having


@pytest.fixture
def command(having, tmp_path):
    def command(*words, **sources):
        environment = ENVIRONMENT | having(ENVIRONMENT, **sources)
        line = [*COMMAND, *map(str, words), "--quiet"]
        return subprocess.run(line, env=environment, cwd=tmp_path, capture_output=True, text=True)

    return command


@pytest.mark.parametrize(
    ("words", "module", "source", "said"),
    [
        (["evaluate", POLICY], "numpy", MISSING, "numpy is not installed"),
        (["evaluate", POLICY], "yaml", "def (", "yaml fails to load (SyntaxError"),
        (["evaluate", POLICY], "numba", "raise SystemError('no')", "numba fails to load"),
        (["evaluate", POLICY], "llvmlite", "raise OSError('no .so')", "numba fails to load"),
        (["evaluate", POLICY], "scipy", OLD_SCIPY, "scipy is not installed, or not whole"),
        (["plan", "ring8", "-o", "p.json"], "numba", MISSING, "numba is not installed"),
        (["plan", "ring8", "-o", "p.json", "--method=paper"], "cvxpy", MISMATCHED, "cvxpy fails"),
        (["plot", POLICY], "matplotlib", MISMATCHED, "multiarray failed to import"),
        (["plot", POLICY], "matplotlib", "import kiwi_solver", "matplotlib fails to load"),
        (["plot", POLICY], "matplotlib", "__version__ = '3.1.2'", "3.1.2 is older than 3.6"),
        (["report", RELEASE / "bag"], "rosbags", MISSING, "rosbags is not installed"),
        (["report", RELEASE / "bag"], "rich", MISSING, "rich is not installed"),
    ],
)
@pytest.mark.slow
def test_the_command_gives_one_message_with_the_cure(command, words, module, source, said):
    result = command(*words, **{module: source})
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert said in result.stderr
    assert "pip install" in result.stderr


def test_a_broken_part_of_scipy_is_named():
    hook = "import sys\nclass F:\n def find_spec(name, *_):\n  if name == 'scipy.sparse': 1 / 0\n"
    script = f"{hook}sys.meta_path.insert(0, F)\nfrom rte_patrol.cli import main\nsys.exit(main())"
    line = [sys.executable, "-c", script, "evaluate", POLICY, "--quiet"]
    result = subprocess.run(line, env=ENVIRONMENT, capture_output=True, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert "scipy fails to load" in result.stderr


def test_what_a_working_library_prints_is_passed_on(command):
    chatty = "import sys; print('a warning', file=sys.stderr); __version__ = '1.11.4'"
    result = command("convert", "office", "-o", "site.yaml", "--json", scipy=chatty)
    assert (result.returncode, result.stderr) == (0, "a warning\n")
    assert json.loads(result.stdout)


def test_an_error_of_our_own_is_not_blamed_on_a_library():
    for fault in ("import no_such_module", "import numpy; numpy.ones(2).reshape(3)"):
        with pytest.raises((ImportError, ValueError)) as raised, explained():
            exec(fault, {})
        assert not isinstance(raised.value, PatrolError)


def test_a_numba_that_is_newer_than_any_tested_is_named(monkeypatch):
    monkeypatch.setattr(load("numba"), "__version__", "9.0")
    with pytest.raises(PatrolError, match=r"numba 9\.0 is too new"), explained():
        raise AttributeError("its internals have changed")


def test_require_names_the_cure_and_imports_nothing(having, monkeypatch):
    monkeypatch.setenv("ROS_DISTRO", "jazzy")
    monkeypatch.syspath_prepend(having(unloaded="1 / 0")["PYTHONPATH"].split(os.pathsep)[0])
    require("a drill", "numba", "unloaded")
    assert "unloaded" not in sys.modules
    with pytest.raises(PatrolError, match=r"a drill needs no_msgs, .* ros-jazzy-no-msgs$"):
        require("a drill", "numba", "no_msgs")


def test_a_saved_policy_is_followed_without_the_heavy_libraries(ros, having):
    heavy = dict.fromkeys(LIBRARIES.keys() - {"numpy", "yaml"} | {"llvmlite"}, MISSING)
    environment = having(**heavy | {"scipy": OLD_SCIPY})
    visits = ros.listen(topics.VISITS)
    planner = ros.start("planner", environment=environment, policy=POLICY)
    patroller = ros.start("patroller", environment=environment, time_scale=200)
    ros.until(lambda: len(visits) >= 20 or not (planner.running and patroller.running))
    assert (planner.stop(), patroller.stop()) == (0, 0), planner.output + patroller.output


@pytest.mark.parametrize(
    ("node", "parameters", "module", "source"),
    [
        ("planner", {"policy": POLICY}, "yaml", MISSING),
        ("planner", {"roadmap": "ring8"}, "numba", MISMATCHED),  # in its worker's worker
        ("patroller", {}, "numpy", "raise RuntimeError('no')"),  # inside rclpy's imports
        ("intruder", {}, "scipy", MISMATCHED),
        ("intruder", {}, "numba", MISSING),  # once a policy comes
    ],
)
def test_a_node_gives_one_message_with_the_cure(
    ros, having, planned, node, parameters, module, source
):
    process = ros.start(node, environment=having(**{module: source}), **parameters)
    if node == "intruder":
        ros.offer(planned("office"))
    assert ros.until_exit(process) == 2, process.output
    cure = "Run: ros2 run rte_patrol install-libraries"
    assert (
        len(re.findall(f"{module} (is not installed|fails to load).*{cure}", process.output)) == 1
    )
    assert "Traceback" not in process.output
