"""Finding the libraries that we need, and saying what to do when one is missing or broken.

A ROS installation keeps the heavy ones in a private folder, which only our programs look in.
This module imports none of them, so that it works when they do not.
"""

import atexit
import gc
import importlib.util
import os
import re
import sys
import traceback
import warnings
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from importlib.machinery import PathFinder
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple, TextIO

from rte_patrol.errors import PatrolError

__all__ = ["use_private_libraries"]


class Library(NamedTuple):
    """A library's name on PyPI, and its oldest version that we can use."""

    name: str  # as pip knows it
    oldest: str  # release that does everything; following a saved policy takes less


LIBRARIES = {  # by module
    "cvxpy": Library("cvxpy", "1.4"),
    "matplotlib": Library("matplotlib", "3.6"),
    "networkx": Library("networkx", "2.8"),
    "numba": Library("numba", "0.58"),
    "numpy": Library("numpy", "1.26"),
    "PIL": Library("pillow", "9.1"),
    "yaml": Library("pyyaml", "5.4"),
    "rich": Library("rich", "13"),
    "rosbags": Library("rosbags", "0.11.9"),
    "scipy": Library("scipy", "1.11"),
}
_COMES_WITH = {"llvmlite": "numba", "lz4": "rosbags", "backports": "rosbags"}
_OF_ROS = re.compile(r"rclpy|tf2_ros|\w+_(msgs|srvs|interfaces)")
# Our packages that older libraries may fail. The others run on what any ROS 2 comes with.
_DEMANDING = re.compile(r"rte_patrol\.(analysis|cli|markov|planning|roadmap)\b")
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


@contextmanager
def explained() -> Iterator[None]:
    """Raise a PatrolError in place of any error that a missing, broken or old library caused."""
    try:
        yield
    except (PatrolError, BrokenPipeError):
        raise
    except Exception as error:
        if message := _import_fault(error) or _old_libraries(error):
            raise PatrolError(message) from None
        raise


@contextmanager
def guarded() -> Iterator[None]:
    """Run a whole program inside this: it has the private libraries, and faults are explained."""
    use_private_libraries()
    stream: Any = _ImportNoise(sys.stderr)
    try:
        with redirect_stderr(stream), explained():
            yield
    except PatrolError:
        stream.held.clear()
        raise
    finally:
        stream.write("")


class _ImportNoise:
    """Holds back what libraries print as they load, until it is clear that they did load.

    One that was built for another numpy prints two tracebacks before it raises.
    """

    def __init__(self, stream: TextIO) -> None:
        self.held: list[str] = []
        self._stream = stream

    def write(self, text: str) -> int:
        self.held.append(text)
        if not _loading(frame for frame, _ in traceback.walk_stack(sys._getframe())):
            held, self.held = self.held, []
            self._stream.write("".join(held))
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _import_fault(error: Exception) -> str | None:
    named = (error.name or "") if isinstance(error, ImportError) else ""
    if isinstance(error, ModuleNotFoundError) and named == _owner(named):
        return f"{named} is not installed. {_cure([named])}"
    suspects = [*_loading(_frames(error)), _owner(named)]
    if isinstance(error, SyntaxError):  # a file that does not compile gets no frame
        suspects += [part for part in Path(error.filename or "").parts if part in LIBRARIES]
    module = next(filter(None, reversed(suspects)), None)
    if module is None:
        return None
    if isinstance(error, ModuleNotFoundError) and not any(_loading(_frames(error))):
        return f"{module} is not installed, or not whole ({error}). {_cure([module])}"
    return f"{module} fails to load ({_in_brief(error)}). {_cure([module])}"


def _old_libraries(error: Exception) -> str | None:
    if not any(_DEMANDING.match(_module_of(frame)) for frame in _frames(error)):
        return None
    old = {
        module: f"{module} {version} is older than {library.oldest}"
        for module, library in LIBRARIES.items()
        if (version := _loaded_version(module)) and _numbers(version) < _numbers(library.oldest)
    }
    if not old:
        return None
    return f"{' and '.join(old.values())}, too old for this ({_in_brief(error)}). {_cure(old)}"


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


def _owner(module: str) -> str | None:
    """Return the library or ROS package that a module belongs to, if it is one that we use."""
    top = module.partition(".")[0]
    return top if top in LIBRARIES or _OF_ROS.fullmatch(top) else _COMES_WITH.get(top)


def _loading(frames: Iterable[FrameType]) -> list[str]:
    """Return the libraries that these frames are in the middle of importing."""
    owners = (_owner(_module_of(frame)) for frame in frames if frame.f_code.co_name == "<module>")
    return [owner for owner in owners if owner]


def _frames(error: Exception) -> list[FrameType]:
    return [frame for frame, _ in traceback.walk_tb(error.__traceback__)]


def _module_of(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))


def _loaded_version(module: str) -> str | None:
    from importlib import metadata  # which is slow to import

    if module not in sys.modules:
        return None
    try:
        version = getattr(sys.modules[module], "__version__", None)
        return str(version or metadata.version(LIBRARIES[module].name))
    except metadata.PackageNotFoundError:
        return None


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _in_brief(error: Exception) -> str:
    text = " ".join(str(error).split()).rstrip(".")
    return f"{type(error).__name__}: {text if len(text) <= 160 else text[:157] + '...'}"
