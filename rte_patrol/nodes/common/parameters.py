"""Parameters as users type them.

ROS guesses a type from the spelling, so ``1`` is no ``1.0``, and the names ``007`` and ``no``
arrive as 7 and False. Here numbers take any spelling, and text is recovered as it was written.

rclpy gives only the value that it has chosen, so the command line and its files are read again.
That reading counts only if it accounts for rclpy's value, which otherwise stands, with a warning.
"""

import sys
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

import rclpy.parameter
from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rte_patrol import limits
from rte_patrol.errors import PatrolError
from rte_patrol.files import read_text
from rte_patrol.nodes.common.parameter_definitions import USE_SIM_TIME
from rte_patrol.nodes.common.parameter_type import FALSE, TRUE, Parameter
from rte_patrol.roadmap import document


class _Setting(NamedTuple):
    """A parameter's value as it stands on the command line or in a file."""

    text: str
    for_all: bool  # nodes, rather than one by name
    typed: bool = False  # on the command line


class Parameters:
    """Declares each parameter when it is first read, and remembers the values in effect."""

    def __init__(self, node: Node) -> None:
        self.read_only = True
        self._node = node
        self._effective: dict[str, object] = {}
        self._given: dict[str, Any] = {}  # as ROS read them at the start; None if not given
        self._hidden: dict[str, str] = {}
        self._choose_clock()

    def __str__(self) -> str:
        values = {"use_sim_time": self._node.get_parameter("use_sim_time").value} | self._effective
        return ", ".join(f"{name}={value!r}" for name, value in (values | self._hidden).items())

    def hide(self, name: str) -> None:
        """Keep a parameter's value out of the log, as it holds a secret."""
        self._hidden[name] = "(hidden)"

    def read(self, table: Iterable[Parameter]) -> dict[str, Any]:
        """Return the values of some parameters, by name."""
        values = {}
        for parameter in table:
            value = self._value(parameter)
            if isinstance(parameter.default, str) and isinstance(value, int | float):
                value = _spelling(parameter.name, value)
            values[parameter.name] = parameter.parse(value)
        self._effective |= values
        return values

    def is_given(self, name: str) -> bool:
        """Say whether a parameter was set at the start, rather than left at its default."""
        return self._as_given(name) is not None

    def _as_given(self, name: str) -> Any:
        if name not in self._given:
            descriptor = ParameterDescriptor(dynamic_typing=True)
            self._given[name] = self._node.declare_parameter(name, None, descriptor).value
            self._node.undeclare_parameter(name)
        return self._given[name]

    def _choose_clock(self) -> None:
        """rclpy has declared use_sim_time already, so our choice is set afterwards."""
        name = USE_SIM_TIME.name
        self._given[name] = self._node.get_parameter(name).value
        settings = list(_written(name))
        if settings and settings[-1].for_all and (text := self._last_setting(name)) is not None:
            chosen = rclpy.parameter.Parameter(name, value=USE_SIM_TIME.parse(text))
            self._node.set_parameters([chosen])

    def _last_setting(self, name: str) -> str | None:
        """Return the text of the setting that should win, where ROS may have chosen another.

        Of two settings, ROS keeps the earlier if their types differ, or if only that one names
        the node: 600 in a file would beat 90.5 on the command line.
        """
        given, settings = self._as_given(name), list(_written(name))
        if not isinstance(given, str | int | float):
            return None
        if not any(_reads_as(setting.text, given) for setting in settings):
            self._node.get_logger().warning(
                f"cannot find where the parameter {name} was set, so it is {given!r}, as ROS read "
                "it. If that is wrong, set it in one place only, and in quotes if it is text"
            )
            return None
        rivals = settings[-1:] if settings[-1].typed else settings
        return settings[-1].text if len(settings) > 1 and all(s.for_all for s in rivals) else None

    def _value(self, parameter: Parameter) -> Any:
        name, default, description = parameter
        if not self._node.has_parameter(name):
            descriptor = ParameterDescriptor(
                description=description, dynamic_typing=True, read_only=self.read_only
            )
            text = self._last_setting(name)
            initial = default if text is None else text
            self._node.declare_parameter(
                name, initial, descriptor, ignore_override=text is not None
            )
        value = self._node.get_parameter(name).value
        return default if value is None else value


def _spelling(name: str, value: float) -> str:
    """Find the text on the command line, or in a parameter file, that ROS read as ``value``."""
    spellings = [text for text, *_ in _written(name) if _reads_as(text, value)]
    return spellings[-1] if spellings else str(value)


def _written(name: str) -> Iterator[_Setting]:
    for flag, argument in pairwise(sys.argv):
        if flag in ("-p", "--param"):
            key, _, text = argument.partition(":=")
            if key.split(":")[-1] == name:
                with suppress(PatrolError):
                    value = document.parse(text).value
                    yield _Setting(value if isinstance(value, str) else text, key == name, True)
        elif flag == "--params-file":
            with suppress(PatrolError):
                yield from _values_of(name, document.parse(read_text(argument, limits.FILE_BYTES)))


def _values_of(name: str, node: document.Node, top: str = "") -> Iterator[_Setting]:
    for key, child in node.value.items() if isinstance(node.value, dict) else ():
        if key == name and isinstance(child.value, str):
            yield _Setting(child.value, for_all=top == "/**")
        yield from _values_of(name, child, top or key)


def _reads_as(text: str, value: str | float) -> bool:
    if isinstance(value, str):
        return unicodedata.normalize("NFC", text) == unicodedata.normalize("NFC", value)
    if isinstance(value, bool):
        return text.casefold() in (TRUE if value else FALSE)
    for read in (float, lambda text: int(text, 8), lambda text: int(text, 16)):
        with suppress(ValueError):
            if str(float(read(text))) == str(float(value)):
                return True
    return False
