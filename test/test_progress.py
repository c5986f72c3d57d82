"""Long work shows a bar in a terminal, and lines anywhere else."""

import contextlib
import os
import pty
import subprocess

import pytest

from rte_patrol.roadmap import save_roadmap
from support.command import COMMAND, ENVIRONMENT, rte_patrol
from support.sites import building

LINE = ["plan", "site.yaml", "--objective", "guard", "--time-limit", "3", "-o", "policy.json"]
BAR = "━━━━"


def in_a_terminal(folder, *arguments):
    screen, terminal = pty.openpty()
    environment = ENVIRONMENT | {"TERM": "xterm", "PYTHONIOENCODING": "utf-8", "COLUMNS": "100"}
    options = {"stdout": subprocess.DEVNULL, "stderr": terminal, "env": environment, "cwd": folder}
    with subprocess.Popen([*COMMAND, *arguments], **options) as process:
        os.close(terminal)
        shown = b""
        with contextlib.suppress(OSError):  # which is how a terminal ends
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    return shown.decode()


@pytest.mark.slow
def test_only_a_terminal_gets_a_bar(tmp_path):
    save_roadmap(building(100), tmp_path / "site.yaml")
    shown = in_a_terminal(tmp_path, *LINE)
    assert BAR in shown
    assert "searching for" in shown
    assert shown.rindex("\x1b[?25h") > shown.rindex(BAR)  # the cursor is back
    logged = rte_patrol(*LINE, folder=tmp_path).stderr
    assert "searching for" in logged
    assert BAR not in logged
