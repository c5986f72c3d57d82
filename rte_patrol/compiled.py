"""Compile hot loops with numba on first use, so that importing them costs nothing."""

import functools
import logging
import threading
from collections.abc import Callable
from typing import Any, ParamSpec

from rte_patrol.dependencies import load

log = logging.getLogger(__name__)

_P = ParamSpec("_P")
_lock = threading.Lock()


def compiled(function: Callable[_P, None]) -> Callable[_P, None]:
    """Decorate a loop that fills arrays. It runs without the GIL, and is cached on disk.

    Keep it to single numbers: each slice, new array or numpy function takes long to compile.
    """
    machine_code: list[Callable[..., None]] = []

    @functools.wraps(function)
    def call(*args: _P.args, **kwargs: _P.kwargs) -> None:
        with _lock:
            if not machine_code:
                machine_code.append(_compile(function, args))
        machine_code[0](*args, **kwargs)

    return call


def has_compiled() -> bool:
    """Say whether this process has had to compile a loop, as none was cached."""
    return _announce.cache_info().currsize > 0


def _compile(function: Callable[..., None], args: tuple[Any, ...]) -> Callable[..., None]:
    numba, event = load("numba"), load("numba.core.event")

    class Announcer(event.Listener):  # type: ignore[name-defined]
        def on_start(self, _: object) -> None:
            _announce()

        def on_end(self, _: object) -> None:
            pass

    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc"}}
    options["no_cfunc_wrapper"] = True
    try:
        dispatcher = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the installation nor the user's cache folder is writable
        dispatcher = numba.njit(**options)(function)
    with event.install_listener("numba:compile", Announcer()):
        dispatcher.compile(tuple(numba.typeof(arg) for arg in args))
    return dispatcher


@functools.cache
def _announce() -> None:
    log.info("compiling the numerical kernels; this takes a few seconds, on the first run only")
