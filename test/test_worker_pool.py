"""Worker processes, started from scripts as users write them."""

import subprocess
import sys

import pytest

from support.command import ENVIRONMENT

JOBS = """
import os, time

def until_stopped(stopped):
    while not stopped():
        time.sleep(0.01)
    return os.environ["OPENBLAS_NUM_THREADS"]

def process_id(stopped):
    print("a library's chatter", flush=True)
    return os.getpid()
"""
SCRIPT = """
import multiprocessing, os, time
import jobs
from rte_patrol.worker_pool import WorkerPool

def work(_=None):
    with WorkerPool(2) as pool:
        job = pool.submit(jobs.until_stopped)
        pool.stop()
        return job.result()

print("started", flush=True)
"""


@pytest.fixture
def start(tmp_path, write):
    def start(ending):
        write(JOBS, "jobs.py")
        (folder := tmp_path / "elsewhere").mkdir()
        for name in ("queue", "signal") if sys.version_info >= (3, 11) else ("queue",):
            (folder / f"{name}.py").write_text("raise SystemExit('not the standard module')")
        return subprocess.Popen(
            [sys.executable, write(SCRIPT + ending, "script.py")],
            cwd=folder,
            env=ENVIRONMENT | {"OPENBLAS_NUM_THREADS": "2"},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    return start


@pytest.mark.parametrize(
    "call", ["work()", "multiprocessing.get_context('fork').Pool(1).apply(work)"]
)
def test_a_script_runs_once_in_any_folder_and_keeps_its_environment(start, call):
    script = start(f"print({call}, os.environ['OPENBLAS_NUM_THREADS'])")
    assert script.communicate(timeout=90)[0] == "started\n1 2\n"


def test_a_pool_ends_with_large_jobs_unsent_and_leaves_the_start_method_open(start):
    script = start(
        "with WorkerPool(1) as pool:\n    [pool.submit(max, bytes(300_000)) for _ in range(3)]\n"
        "multiprocessing.set_start_method('spawn')"
    )
    script.communicate(timeout=90)
    assert script.returncode == 0


def test_a_worker_ends_when_its_parent_is_killed(start):
    script = start(
        "pool = WorkerPool(1)\nprint(pool.submit(jobs.process_id).result(), flush=True)\n"
        "pool.submit(jobs.until_stopped).result()"
    )
    assert any(line[0].isdigit() for line in script.stdout)
    script.kill()
    assert script.communicate(timeout=90) == ("", "")  # the pipes stay open while it lives
