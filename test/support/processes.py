"""Child processes whose output goes to a file.

A node spends most of its start on imports. So children are forked from a server that has done
those, and has not started ROS. Each child then runs its script, or is replaced by its command.
"""

import multiprocessing
import os
import runpy
import signal
import sys
import time
from contextlib import suppress
from functools import cache
from multiprocessing import forkserver
from pathlib import Path
from unittest import mock

_PATIENCE = 30  # s for a process to end


@cache
def _context():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["support.preloaded"])
    # The server finds our tests, and takes rte_patrol from its installation as a node does.
    path = os.pathsep.join([str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])
    with mock.patch.dict(os.environ, PYTHONPATH=path, PYTHONSAFEPATH="1"):
        forkserver.ensure_running()
    return context


def _become(command, log, environment, reuses_imports):
    os.setsid()
    os.chdir(log.parent)
    output = os.open(log, os.O_WRONLY | os.O_CREAT)
    for descriptor, stream in ((os.open(os.devnull, os.O_RDONLY), 0), (output, 1), (output, 2)):
        os.dup2(descriptor, stream)
    if not reuses_imports:
        for number in (signal.SIGPIPE, signal.SIGXFSZ):  # which Python ignores
            signal.signal(number, signal.SIG_DFL)
        os.execvpe(command[0], command, environment)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = command[1:]
    sys.path.insert(0, os.path.dirname(sys.argv[0]))
    runpy.run_path(sys.argv[0], run_name="__main__")


class Process:
    """Runs a command. If that is ``python SCRIPT ...``, it may reuse the server's imports."""

    def __init__(self, command, log, environment, reuses_imports=False):
        self.command, self._log = list(map(str, command)), log
        arguments = (self.command, log, environment, reuses_imports)
        self._child = _context().Process(target=_become, args=arguments)
        self._child.start()
        self.pid = self._child.pid
        while self.running and not log.exists():  # by then it leads a process group
            time.sleep(0.002)

    @property
    def output(self):
        return self._log.read_text(errors="replace")

    @property
    def exit_code(self):
        return self._child.exitcode

    @property
    def running(self):
        return self.exit_code is None

    def send_signal(self, number):
        if self.running:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def stop(self, number=signal.SIGINT):
        """Send a signal, and return the exit code."""
        self.send_signal(number)
        self._child.join(_PATIENCE)
        assert not self.running, f"{self.command} has not ended"
        return self.exit_code

    def memory(self, field="VmRSS"):
        """Return a figure of the process's status, in MB."""
        status = Path(f"/proc/{self.pid}/status").read_text()
        return int(status.split(f"{field}:")[1].split()[0]) / 1000

    def end(self):
        """Be patient: a killed process can leave shared memory locked, and its peers hanging."""
        for number in (signal.SIGINT, signal.SIGKILL):
            if self.running:
                with suppress(ProcessLookupError):
                    os.killpg(self.pid, number)
                self._child.join(_PATIENCE)
