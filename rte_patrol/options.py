"""Declaring an option once, for its flag, its ROS parameter and its launch argument alike.

A class of settings declares each of its fields with ``option``, and ``options_of`` lists them.
"""

import logging
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import field, fields
from typing import Any, NamedTuple, get_args

log = logging.getLogger(__name__)

SECONDS, METRES, DEGREES, FRACTION = "seconds", "metres", "degrees", "fraction"


class Option(NamedTuple):
    """Something that a user can set."""

    name: str  # as a ROS parameter; its flag has dashes for the underscores
    kind: type  # str, bool, int or float
    default: Any
    help: str  # a phrase without the unit or the default, which are added where it is shown
    unit: str = ""  # or what its text names, such as "file"
    unset: str = ""  # what a default of None, 0 or "" stands for
    choices: Sequence[str] = ()

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def shown_default(self) -> str:
        """The default as a user would type it, or nothing if there is none."""
        if isinstance(self.default, float):
            return f"{self.default:g}"
        return "" if self.default is None else str(self.default)

    def optional(self, unset: str = "") -> "Option":
        """Return it with None for a default, which then stands for ``unset``, or for its own."""
        return self._replace(default=None, unset=unset or self.unset or self.shown_default)


def option(
    default: Any, help: str, unit: str = "", *, unset: str = "", choices: Sequence[str] = ()
) -> Any:
    """Declare a field of a dataclass as an option. Its kind is the field's type."""
    details = {"help": help, "unit": unit, "unset": unset, "choices": choices}
    return field(default=default, metadata=details)


def options_of(settings: Any) -> dict[str, Option]:
    """Return the options that a dataclass declares, by name."""
    declared = (f for f in fields(settings) if f.metadata)
    return {f.name: Option(f.name, _kind(f.type), f.default, **f.metadata) for f in declared}


def _kind(annotation: Any) -> Any:
    """Return float for ``float | None``, and likewise."""
    return (*get_args(annotation), annotation)[0]


def warn_of_ignored(options: Iterable[Option], values: Mapping[str, Any], reason: str) -> None:
    """Say of each option that was set that it has no effect. Releases have accepted it."""
    for unused in options:
        if values[unused.name] not in (unused.default, None):
            log.warning("%s changes nothing, because %s", unused.name, reason)
