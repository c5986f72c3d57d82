import functools
import logging
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command and the nodes do

import pytest
from hypothesis import HealthCheck, settings

from rte_patrol.markov import save_policy
from rte_patrol.planning import plan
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


@pytest.fixture(autouse=True)
def _log_level():
    """A command that ran in this process has set it."""
    logging.getLogger("rte_patrol").setLevel(logging.NOTSET)


@pytest.fixture(scope="session")
def planned():
    """Plans an example, once for all tests."""
    return functools.cache(lambda name, **options: plan(load_roadmap(name), **options))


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

    with Ros(tmp_path) as ros:
        yield ros
    for process in ros.processes:
        if str(ros.programs) in process.child.args[1]:
            assert "Traceback" not in process.output, process.output[-3000:]
