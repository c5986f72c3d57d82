"""Finding the libraries that we need, and saying what to do when one is missing or broken.

A ROS installation keeps the heavy ones in a private folder, which only our programs look in.
This module imports none of them, so that it works when they do not.
"""

import atexit
import functools
import gc
import importlib.util
import io
import os
import re
import sys
import threading
import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager, redirect_stderr, suppress
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from rte_patrol.errors import PatrolError

__all__ = ["use_private_libraries"]


class Library(NamedTuple):
    """A library's name on PyPI, and the releases of it that we can use."""

    name: str
    oldest: str  # that does everything; following a saved policy takes less
    too_new: str = ""

    @property
    def requirement(self) -> str:
        """Those releases, as pip takes them."""
        return f"{self.name}>={self.oldest}" + (f",<{self.too_new}" if self.too_new else "")


class _LoadError(ImportError):
    """A library is missing or broken. It is no PatrolError, which would pass for bad input."""


LIBRARIES = {  # by module
    "apprise": Library("apprise", "1.7"),
    "cvxpy": Library("cvxpy", "1.4"),
    "matplotlib": Library("matplotlib", "3.6"),
    "networkx": Library("networkx", "2.8"),
    "numba": Library("numba", "0.58", "0.69"),  # our kernels use its internals: test any newer one
    "numpy": Library("numpy", "1.26"),
    "PIL": Library("pillow", "9.1"),
    "yaml": Library("pyyaml", "5.4"),
    "rich": Library("rich", "13"),
    "rosbags": Library("rosbags", "0.11.9"),
    "scipy": Library("scipy", "1.11"),
    "tzdata": Library("tzdata", "2024.1"),  # for zoneinfo, on a system without time zones
}
_OF_ROS = re.compile(r"rclpy|tf2_ros|\w+_(msgs|srvs|interfaces)")
_loading = threading.RLock()
_CURE_IN_ROS = "Run: ros2 run rte_patrol install-libraries"
# All at once, since pip might give one library a numpy that breaks the others.
_CURE_ELSEWHERE = "In a virtual environment, run in the checkout: pip install --force-reinstall ."


def private_folder() -> Path | None:
    """Return the place of a ROS installation's own libraries. Any other installation has none."""
    for prefix in Path(__file__).parents:
        if (prefix / "share/ament_index/resource_index/packages/rte_patrol").is_file():
            return prefix / "opt" / "rte_patrol" / "python{}.{}".format(*sys.version_info)
    return None


def use_private_libraries() -> None:
    """Let this process alone import from the private folder. Call it before numpy loads."""
    folder = private_folder()
    if folder and folder.is_dir() and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
        # Debian's matplotlib hides the 3D toolkit of any other. We draw nothing in 3D.
        warnings.filterwarnings("ignore", "Unable to import Axes3D")


def collect_garbage_seldom() -> None:
    """Spare a short-lived process the collector's passes over all that its libraries define."""
    gc.set_threshold(100_000, 20, 100)
    atexit.register(gc.freeze)


def require(purpose: str, *modules: str) -> None:
    """Raise unless the nodes would find these top-level modules. None of them is imported."""
    folder = private_folder()
    private = [str(folder)] if folder else []
    missing = [
        module
        for module in modules
        if not (PathFinder.find_spec(module, private) or importlib.util.find_spec(module))
    ]
    if missing:
        verb = "is" if len(missing) == 1 else "are"
        raise PatrolError(
            f"{purpose} needs {', '.join(missing)}, which {verb} not installed. {_cure(missing)}"
        )


@functools.cache
def load(module: str) -> Any:
    """Import one of ``LIBRARIES``, or a module in it. A failure is an ImportError with the cure.

    What it prints is held back until it has loaded, since one that was built for another numpy
    prints two tracebacks before it raises.
    """
    library = module.partition(".")[0]
    try:
        with _loading, redirect_stderr(io.StringIO()) as printed:
            loaded = importlib.import_module(module)
    except Exception as error:
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == library
        fault = "is not installed" if is_missing else f"fails to load ({_in_brief(error)})"
        raise _LoadError(f"{library} {fault}. {_cure([library])}") from None
    sys.stderr.write(printed.getvalue())
    return loaded


@contextmanager
def explained(needs_versions: bool = True) -> Iterator[None]:
    """Raise a PatrolError in place of any error that a missing, broken or unfit library caused.

    A library's version is blamed only if the work ``needs_versions`` as ``LIBRARIES`` has them.
    """
    try:
        yield
    except _LoadError as error:
        raise PatrolError(str(error)) from None
    except (PatrolError, BrokenPipeError):
        raise
    except Exception as error:
        if message := _missing_module(error) or (needs_versions and _unfit_versions(error)):
            raise PatrolError(message) from None
        try:
            load("scipy.optimize")  # and so most of scipy's parts, each of which loads on first use
        except _LoadError as broken:
            raise PatrolError(str(broken)) from None
        raise


@contextmanager
def guarded(needs_versions: bool = True) -> Iterator[None]:
    """Run a whole program inside this: it has the private libraries, and faults are explained."""
    use_private_libraries()
    with explained(needs_versions):
        for module in ("numpy", "scipy", "yaml"):  # the others are loaded on first use
            load(module)
        yield


def _missing_module(error: Exception) -> str | None:
    name = (error.name or "") if isinstance(error, ImportError) else ""
    owner = name.partition(".")[0]
    if owner not in LIBRARIES and not _OF_ROS.fullmatch(owner):
        return None
    if not isinstance(error, ModuleNotFoundError):
        return f"{owner} fails to load ({_in_brief(error)}). {_cure([owner])}"
    in_part = "" if name == owner else f", or not whole ({error})"
    return f"{owner} is not installed{in_part}. {_cure([owner])}"


def _unfit_versions(error: Exception) -> str | None:
    unfit = {}
    for module, (_, oldest, too_new) in LIBRARIES.items():
        version = getattr(sys.modules.get(module), "__version__", None) or _installed(module)
        if version and _numbers(version) < _numbers(oldest):
            unfit[module] = f"{module} {version} is older than {oldest}"
        elif version and too_new and _numbers(version) >= _numbers(too_new):
            unfit[module] = f"{module} {version} is too new"
    if not unfit:
        return None
    faults = " and ".join(unfit.values())
    return f"{faults}, which may be the cause of {_in_brief(error)}. {_cure(unfit)}"


def _cure(modules: Collection[str]) -> str:
    distribution = os.environ.get("ROS_DISTRO", "$ROS_DISTRO")
    packages = [
        f"ros-{distribution}-{module.replace('tf2_ros', 'tf2_ros_py').replace('_', '-')}"
        for module in modules
        if module not in LIBRARIES
    ]
    cures = [f"Source ROS 2, or run: sudo apt install {' '.join(packages)}"] if packages else []
    if len(packages) < len(modules):
        cures.append(_CURE_IN_ROS if private_folder() else _CURE_ELSEWHERE)
    return ". ".join(cures)


def _installed(module: str) -> str | None:
    """Return the version of a library that is in use, and does not state it."""
    from importlib import metadata  # which is slow to import

    with suppress(metadata.PackageNotFoundError):
        return metadata.version(LIBRARIES[module].name) if module in sys.modules else None
    return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _in_brief(error: Exception) -> str:
    text = " ".join(str(error).split()).rstrip(".")
    return f"{type(error).__name__}: {text if len(text) <= 160 else text[:157] + '...'}"
