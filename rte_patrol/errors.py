"""The errors that bad input raises. Each message names the place, the cause and the cure."""

import difflib
import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager

__all__ = ["BagError", "PatrolError", "PlanningError", "PolicyError", "RoadmapError"]


class PatrolError(ValueError):
    """Input that the user can correct; commands and nodes print it as one message."""


class RoadmapError(PatrolError):
    """A roadmap, or a file that goes with one, is unreadable or makes no sense."""


class PolicyError(PatrolError):
    """A policy is unreadable or is not a Markov chain that patrols every waypoint."""


class PlanningError(PatrolError):
    """No policy meets the request, or finding one is past the planner's limits."""


class BagError(PatrolError):
    """A recording cannot be read or written."""


@contextmanager
def about(place: object, kind: type[PatrolError] | None = None) -> Iterator[None]:
    """Put ``place`` before the message of any error raised inside, which becomes a ``kind``."""
    try:
        yield
    except PatrolError as error:
        raise (kind or type(error))(f"{place}: {error}") from None


def quoted(text: str) -> str:
    """Quote a user's text for a message, cut short if it is long."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def counted(number: int, noun: str) -> str:
    """Return "1 robot", or "2 robots"."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def listing(names: Iterable[str], most: int = 12) -> str:
    """Quote names for a message, the first ``most`` of them."""
    names = list(names)
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def suggestion(word: str, known: Iterable[str], closeness: float = 0.6) -> str:
    """Return " Did you mean ...?" if one of ``known`` is close to ``word``, else nothing."""
    folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold()[:60], folded, 1, closeness)
    return f" Did you mean {quoted(folded[close[0]])}?" if close else ""


def require_choice(what: str, value: str, known: Iterable[str]) -> None:
    """Raise unless ``value`` is one of ``known``."""
    known = list(known)
    if value not in known:
        raise PatrolError(
            f"{what} is {quoted(value)}, but must be one of {listing(known)}."
            + suggestion(value, known)
        )


def require_known(what: str, name: str, names: Collection[str], holder: str = "policy") -> None:
    """Raise unless ``name`` is among the ``names`` of the waypoints of a policy or a roadmap."""
    if name not in names:
        raise PolicyError(
            f"{what} is {quoted(name)}, but the {holder} has no such waypoint."
            + suggestion(name, names)
        )


def require_positive(what: str, value: float, *, or_zero: bool = False) -> None:
    """Raise unless ``value`` is a finite number above zero (or zero, if allowed)."""
    if not (math.isfinite(value) and (value > 0 or (or_zero and value == 0))):
        wanted = "0 or more" if or_zero else "above 0"
        raise PatrolError(f"{what} is {value:g}, but must be a finite number, {wanted}.")
