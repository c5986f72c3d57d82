"""Running the real command."""

import os
import subprocess
import sys

from support import ROOT

COMMAND = [sys.executable, "-m", "rte_patrol"]
ENVIRONMENT = os.environ | {
    "PYTHONPATH": os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
}


def rte_patrol(*arguments, folder=None, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        cwd=folder,
        env=ENVIRONMENT,
        timeout=900,
        **options,
    )
