"""What rosdep is asked for, and install-libraries with the real pip on a folder of tiny wheels."""

import os
import shutil
import subprocess
import sys
import zipfile
from xml.etree import ElementTree

import pytest

from rte_patrol.dependencies import LIBRARIES
from support import ROOT

SUBMODULES = {"matplotlib": "figure", "rosbags": "rosbag2", "scipy": "optimize"}


def write_wheel(folder, module, version, needs="", source=""):
    name = LIBRARIES[module].name
    info = f"{name}-{version}.dist-info"
    files = {
        f"{module}/__init__.py": f"__version__ = '{version}'\n{source}",
        f"{module}/{SUBMODULES.get(module, 'core')}.py": "",
        f"{info}/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        + (f"Requires-Dist: {needs}\n" if needs else ""),
        f"{info}/WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
        f"{info}/RECORD": "",
    }
    path = folder / f"{name}-{version}-py3-none-any.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for file, text in files.items():
            wheel.writestr(file, text)
    return path


class Robot:
    """A system with an old numpy, a workspace on it, and wheels whose newest need numpy 2."""

    def __init__(self, folder):
        self.system, self.prefix, self.wheels = (folder / x for x in ("usr", "install", "wheels"))
        self.wheels.mkdir()
        for module, library in LIBRARIES.items():
            write_wheel(self.wheels, module, library.oldest)
        write_wheel(self.wheels, "numpy", "2.3")
        write_wheel(self.wheels, "cvxpy", "1.8", "numpy>=2")
        with zipfile.ZipFile(write_wheel(folder, "numpy", "1.21.5")) as wheel:
            wheel.extractall(self.system)
        self._packages = self.prefix / "lib" / "site-packages"
        (self._packages / "rte_patrol").mkdir(parents=True)
        for file in (ROOT / "rte_patrol").glob("*.py"):
            shutil.copy(file, self._packages / "rte_patrol")
        index = self.prefix / "share" / "ament_index" / "resource_index" / "packages"
        index.mkdir(parents=True)
        (index / "rte_patrol").touch()

    def python(self, *words):
        path = os.pathsep.join(map(str, [self._packages, self.system]))
        environment = {k: v for k, v in os.environ.items() if not k.startswith("PIP_")}
        environment |= {"PYTHONPATH": path, "PIP_CONFIG_FILE": os.devnull}
        line = [sys.executable, "-B", *words]
        return subprocess.run(
            line, env=environment, cwd=self.prefix, capture_output=True, text=True
        )

    def install(self):
        script = ROOT / "scripts" / "install-libraries"
        return self.python(script, "--no-index", "--find-links", self.wheels)

    def versions(self):
        """Of numpy and cvxpy, as our programs see them."""
        code = "import numpy, cvxpy; print(numpy.__version__, cvxpy.__version__)"
        ours = f"from rte_patrol.dependencies import guarded\nwith guarded(): {code}"
        return self.python("-c", ours).stdout.split()


@pytest.mark.slow
def test_libraries_fit_the_systems_numpy_and_only_we_see_them(tmp_path):
    robot = Robot(tmp_path)
    system = sorted(robot.system.rglob("*"))
    # -S leaves out this Python's own libraries.
    check = ("-S", "-c", "import rte_patrol.dependencies as d; d.require('a drill', 'numba')")
    assert robot.python(*check).stderr.endswith("Run: ros2 run rte_patrol install-libraries\n")

    assert (result := robot.install()).returncode == 0, result.stderr
    assert robot.versions() == ["1.26", "1.4"]
    assert robot.python(*check).returncode == 0
    other_node = robot.python("-c", "import rte_patrol, numpy; print(numpy.__version__)")
    assert other_node.stdout == "1.21.5\n"
    assert sorted(robot.system.rglob("*")) == system

    write_wheel(robot.wheels, "cvxpy", "1.5", source="raise ImportError('too new')")
    result = robot.install()
    assert (result.returncode, "ImportError: too new" in result.stderr) == (2, True)
    assert robot.versions() == ["1.26", "1.4"]

    write_wheel(robot.wheels, "cvxpy", "1.6")
    assert robot.install().returncode == 0
    assert robot.versions() == ["1.26", "1.6"]
    assert len(list((robot.prefix / "opt" / "rte_patrol").iterdir())) == 1


@pytest.mark.slow
def test_a_failure_of_pip_leaves_nothing_behind(tmp_path):
    robot = Robot(tmp_path)
    next(robot.wheels.glob("rosbags*")).unlink()
    result = robot.install()
    assert (result.returncode, "Nothing was changed" in result.stderr) == (2, True)
    assert not list((robot.prefix / "opt" / "rte_patrol").iterdir())


def test_rosdep_is_asked_for_nothing_from_pip_and_nothing_heavy():
    tags = ElementTree.parse(ROOT / "package.xml").getroot()
    keys = {tag.text for tag in tags if tag.tag in ("depend", "exec_depend")}
    assert {key for key in keys if key.startswith("python")} == {
        f"python3-{name}" for name in ("numpy", "pil", "pip", "scipy", "yaml")
    }


def test_both_ways_to_install_ask_for_the_same_libraries():
    listed = {library.requirement for library in LIBRARIES.values()}
    assert listed == set((ROOT / "requirements.txt").read_text().split())


@pytest.mark.parametrize("name", ["rte-patrol", "install-libraries"])
def test_the_commands_are_where_ros2_run_looks(ros, name):
    process = ros.run(ros.programs / name, "--help")
    assert ros.until_exit(process) == 0
    assert f"usage: {name}" in process.output
