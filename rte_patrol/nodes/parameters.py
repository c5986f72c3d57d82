"""Parameters as users type them.

ROS guesses a type from the spelling, so ``1`` is no ``1.0``, and the names ``007`` and ``no``
arrive as 7 and False. Here numbers take any spelling, and text is recovered as it was written.
"""

import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from rte_patrol import limits
from rte_patrol.errors import PatrolError
from rte_patrol.files import read_text
from rte_patrol.roadmap import document

_TRUE = ("y", "yes", "true", "on")
_FALSE = ("n", "no", "false", "off")


class _Setting(NamedTuple):
    """A parameter's value as it stands on the command line or in a file."""

    text: str
    for_all: bool  # nodes, rather than one by name


class Parameters:
    """Declares each parameter when it is first read, and remembers the values in effect."""

    def __init__(self, node: Node) -> None:
        self.read_only = True
        self._node = node
        self._effective: dict[str, object] = {}

    def __str__(self) -> str:
        values = {"use_sim_time": self._node.get_parameter("use_sim_time").value} | self._effective
        return ", ".join(f"{name}={value!r}" for name, value in values.items())

    def text(self, name: str, default: str, description: str) -> str:
        value = self._value(name, default, description)
        if not isinstance(value, str | int | float):
            raise PatrolError(f"the parameter {name} must be a single piece of text.")
        self._effective[name] = text = value if isinstance(value, str) else _spelling(name, value)
        return text

    def number(self, name: str, default: float, description: str) -> float:
        value = self._value(name, default, description)
        number = math.nan
        if not isinstance(value, bool):
            with suppress(TypeError, ValueError):
                number = float(value)
        if not math.isfinite(number):
            raise PatrolError(f"the parameter {name} is {value!r}, but must be a finite number.")
        self._effective[name] = number
        return number

    def whole(self, name: str, default: int, description: str, least: int = 0) -> int:
        number = self.number(name, default, description)
        if not number.is_integer() or number < least:
            raise PatrolError(
                f"the parameter {name} is {number:g}, but must be a whole number, {least} or more."
            )
        exact = self._node.get_parameter(name).value  # a float cannot hold every seed
        self._effective[name] = whole = int(exact) if str(exact).isdecimal() else int(number)
        return whole

    def flag(self, name: str, default: bool, description: str) -> bool:
        value = str(self._value(name, default, description)).casefold()
        if value not in (*_TRUE, *_FALSE, "0", "1"):
            raise PatrolError(f"the parameter {name} is {value!r}, but must be true or false.")
        self._effective[name] = flag = value in (*_TRUE, "1")
        return flag

    def seed(self, description: str) -> int | None:
        seed = self.whole("seed", -1, description, least=-1)
        return None if seed < 0 else seed

    def _value(self, name: str, default: object, description: str) -> Any:
        if not self._node.has_parameter(name):
            descriptor = ParameterDescriptor(
                description=description, dynamic_typing=True, read_only=self.read_only
            )
            # Of two settings for all nodes, ROS keeps the earlier if their types differ: 600 in a
            # file would beat 90.5 on the command line. So we take the last one ourselves.
            settings = list(_written(name))
            contested = len(settings) > 1 and all(setting.for_all for setting in settings)
            initial = settings[-1].text if contested else default
            self._node.declare_parameter(name, initial, descriptor, ignore_override=contested)
        value = self._node.get_parameter(name).value
        return default if value is None else value


def _spelling(name: str, value: float) -> str:
    """Find the text on the command line, or in a parameter file, that ROS read as ``value``."""
    spellings = [text for text, _ in _written(name) if _reads_as(text, value)]
    return spellings[-1] if spellings else str(value)


def _written(name: str) -> Iterator[_Setting]:
    for flag, argument in pairwise(sys.argv):
        if flag in ("-p", "--param"):
            key, _, text = argument.partition(":=")
            if key.split(":")[-1] == name:
                with suppress(PatrolError):
                    value = document.parse(text).value
                    yield _Setting(value if isinstance(value, str) else text, for_all=key == name)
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
        return text.casefold() in (_TRUE if value else _FALSE)
    for read in (float, lambda text: int(text, 8), lambda text: int(text, 16)):
        with suppress(ValueError):
            if str(float(read(text))) == str(float(value)):
                return True
    return False
