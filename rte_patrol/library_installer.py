"""``ros2 run rte_patrol install-libraries``, which fills the installation's private folder."""

import argparse
import os
import shutil
import subprocess
import sys
from importlib import metadata, util
from pathlib import Path

from rte_patrol.dependencies import LIBRARIES, private_folder
from rte_patrol.errors import PatrolError
from rte_patrol.files import new_folder

__all__: list[str] = []

_TRIAL = (
    "import apprise, cvxpy, matplotlib.figure, networkx, numba, rich, rosbags.rosbag2, "
    "scipy.optimize"
)


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="install-libraries",
        description="Install what planning, the intruder and reports need, into a folder that "
        "only rte_patrol reads. Further options, such as --find-links, go to pip.",
        allow_abbrev=False,
    )
    _, options = parser.parse_known_args()
    try:
        folder = install(options)
    except PatrolError as error:
        print(f"install-libraries: error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    print(f"installed the libraries into {folder}")
    return 0


def install(options: list[str]) -> Path:
    """Replace the private folder with one that works, or else leave it as it is."""
    folder = private_folder()
    if folder is None:
        raise PatrolError("this is no ROS installation. Use 'pip install .' in its sources.")
    if not util.find_spec("pip"):
        raise PatrolError("pip is not installed. Run: sudo apt install python3-pip")
    try:
        with new_folder(folder) as draft:
            _download(draft, options)
            _try_out(draft)
            if folder.exists():
                shutil.rmtree(folder)
    except OSError as error:
        raise PatrolError(
            f"{folder}: cannot write it: {error.strerror}. Run this as the workspace's owner."
        ) from None
    return folder


def _download(target: Path, options: list[str]) -> None:
    wanted = [library.requirement for library in LIBRARIES.values()]
    # With --target, pip neither counts on what the system has nor touches it.
    pip = [sys.executable, "-m", "pip", "install", "--target", str(target), "--no-user"]
    pip += ["--prefer-binary", "--no-warn-conflicts", "--disable-pip-version-check"]
    if subprocess.run([*pip, *options, *wanted, _numpy_of_ros()]).returncode:
        raise PatrolError("pip failed, as it says above. Nothing was changed.")


def _numpy_of_ros() -> str:
    """ROS's compiled modules load into our nodes, and work with one major version of numpy."""
    try:
        return f"numpy=={metadata.version('numpy').partition('.')[0]}.*"
    except metadata.PackageNotFoundError:
        return "numpy"


def _try_out(folder: Path) -> None:
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    trial = subprocess.run(
        [sys.executable, "-c", _TRIAL],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
        text=True,
    )
    if trial.returncode:
        cause = trial.stderr.strip().rpartition("\n")[2]
        raise PatrolError(
            f"the libraries that pip chose fail to load ({cause}). Nothing was changed. "
            "Name other releases, as in: install-libraries 'cvxpy<1.7'"
        )
