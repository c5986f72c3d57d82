"""Long work shows a bar in a terminal, and lines anywhere else."""

import contextlib
import os
import pty
import signal
import subprocess

import pytest

from rte_patrol.roadmap import save_roadmap
from support.command import COMMAND, ENVIRONMENT
from support.sites import building

LINE = ["plan", "site.yaml", "--objective", "guard", "-o", "policy.json"]
BAR, SEARCHING = "━", "searching for"


def shown_on(ends, folder):
    """Plan until the search has reported, and then stop it with Ctrl-C."""
    ours, its = ends
    environment = ENVIRONMENT | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8", "COLUMNS": "100"}
    options = {"stdout": subprocess.DEVNULL, "stderr": its, "env": environment, "cwd": folder}
    with subprocess.Popen([*COMMAND, *LINE], **options) as process:
        os.close(its)
        shown = b""
        with contextlib.suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(ours, 4096):
                before, shown = shown, shown + chunk
                if SEARCHING.encode() in shown and SEARCHING.encode() not in before:
                    process.send_signal(signal.SIGINT)
    os.close(ours)
    assert process.returncode == 0
    return shown.decode()


@pytest.mark.slow
def test_only_a_terminal_gets_a_bar(tmp_path):
    save_roadmap(building(150), tmp_path / "site.yaml")
    shown = shown_on(pty.openpty(), tmp_path)
    assert BAR in shown
    assert SEARCHING in shown
    assert shown.rindex("\x1b[?25h") > shown.rindex(BAR)  # the cursor is back
    logged = shown_on(os.pipe(), tmp_path)
    assert SEARCHING in logged
    assert BAR not in logged
