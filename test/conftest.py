import fcntl
import functools
import logging
import os
from dataclasses import replace

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command and the nodes do

import pytest
from hypothesis import HealthCheck, settings

from rte_patrol.markov import load_policy, save_policy
from rte_patrol.planning import plan
from rte_patrol.planning.objectives import TUNINGS
from rte_patrol.roadmap import load_roadmap
from support.buildings import public_file

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    for item in items:
        if "ros" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True)
def _log_level():
    """A command that ran in this process has set it."""
    logging.getLogger("rte_patrol").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def planned(tmp_path_factory):
    """Plans an example, once for all tests in all of pytest's processes."""
    folder = tmp_path_factory.getbasetemp()
    folder = folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder

    @functools.cache
    def planned(name, **options):
        path = folder / "-".join(map(str, [name, *options.items()]))
        with open(f"{path}.lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not path.exists():
                save_policy(plan(load_roadmap(name), **options), path)
        return load_policy(path)

    return planned


@pytest.fixture
def short_search(monkeypatch):
    """A tenth of the usual search, for tests on small sites that do not judge its thoroughness."""
    for name, tuning in TUNINGS.items():
        short = replace(tuning, effort=tuning.effort / 10, most_climbs=tuning.most_climbs // 10)
        monkeypatch.setitem(TUNINGS, name, short)


@pytest.fixture(scope="session")
def office_file(planned, tmp_path_factory):
    path = tmp_path_factory.mktemp("policies") / "office.json"
    save_policy(planned("office"), path)
    return path


@pytest.fixture(scope="session")
def public():
    """Finds another project's file by its name, or skips the test."""
    return lambda name: (
        public_file(name) or pytest.skip(f"{name} is not at hand: see docs/development.md")
    )


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(content, name="site.yaml"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.fixture
def ros(tmp_path):
    pytest.importorskip("rte_patrol.msg", reason="needs ROS 2: run under tools/with-ros")
    from support.ros import Ros

    with Ros(tmp_path, starts_quickly=True) as ros:
        yield ros
    for process in ros.processes:
        if str(ros.programs) in process.command[1]:
            assert "Traceback" not in process.output, process.output[-3000:]
