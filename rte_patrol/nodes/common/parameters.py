"""Parameters as users type them.

ROS guesses a type from the spelling, so ``1`` is no ``1.0``, and the names ``007`` and ``no``
arrive as 7 and False. Here numbers take any spelling, and text is recovered as it was written.
"""

import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rte_patrol import limits
from rte_patrol.errors import PatrolError
from rte_patrol.files import read_text
from rte_patrol.nodes.common.parameter_definitions import FALSE, TRUE, Parameter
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

    def __str__(self) -> str:
        values = {"use_sim_time": self._node.get_parameter("use_sim_time").value} | self._effective
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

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
        return any(_written(name))

    def _value(self, parameter: Parameter) -> Any:
        name, default, description = parameter
        if not self._node.has_parameter(name):
            descriptor = ParameterDescriptor(
                description=description, dynamic_typing=True, read_only=self.read_only
            )
            # Of two settings, ROS keeps the earlier if their types differ, or if only that one
            # names the node: 600 in a file would beat 90.5 on the command line. So we choose.
            settings = list(_written(name))
            contested = len(settings) > 1 and all(
                setting.for_all for setting in settings[-1 if settings[-1].typed else 0 :]
            )
            initial = settings[-1].text if contested else default
            self._node.declare_parameter(name, initial, descriptor, ignore_override=contested)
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


def _reads_as(text: str, value: float) -> bool:
    if isinstance(value, bool):
        return text.casefold() in (TRUE if value else FALSE)
    for read in (float, lambda text: int(text, 8), lambda text: int(text, 16)):
        with suppress(ValueError):
            if str(float(read(text))) == str(float(value)):
                return True
    return False
