"""A ROS parameter: its default, its description, and how its value is read."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

from rte_patrol.errors import PatrolError
from rte_patrol.options import DEGREES, FRACTION, METRES, SECONDS, Option

TRUE = ("y", "yes", "true", "on")
FALSE = ("n", "no", "false", "off")

_MAY_BE_ZERO = ("seed", "spread", "sight", "docking_time", "robot_radius")


class Parameter(NamedTuple):
    """A ROS parameter, whose kind is that of its default: text, a flag, or a number."""

    name: str
    default: str | bool | int | float
    description: str

    @classmethod
    def of(cls, option: Option) -> "Parameter":
        """ROS has no None, so "", 0 or -1 stands for an option that is not set."""
        default, text = option.default, option.help[0].upper() + option.help[1:]
        if default is None:
            default = option.kind(-1) if option.name in _MAY_BE_ZERO else option.kind()
        if option.unit in (SECONDS, METRES, DEGREES, FRACTION, "m/s"):
            text += f" ({option.unit})"
        if option.choices:
            text += f"; one of {', '.join(option.choices)}"
        if option.unset or option.default is None:
            text += f"; {'empty' if default == '' else f'{default:g}'}: {option.unset or 'none'}"
        return cls(option.name, default, text + ".")

    def parse(self, value: object) -> Any:
        """Return a value as this parameter's kind, however it was spelt."""
        if isinstance(self.default, str):
            if not isinstance(value, str):
                raise PatrolError(f"the parameter {self.name} must be a single piece of text.")
            return value
        if isinstance(self.default, bool):
            if str(value).casefold() not in (*TRUE, *FALSE, "0", "1"):
                raise self._refusal(value, "true or false")
            return str(value).casefold() in (*TRUE, "1")
        number = math.nan
        with suppress(ValueError):
            number = float(str(value))
        if not math.isfinite(number):
            raise self._refusal(value, "a finite number")
        if isinstance(self.default, float):
            return number
        if not number.is_integer() or number < (least := min(self.default, 0)):
            raise self._refusal(value, f"a whole number, {least} or more")
        return int(str(value)) if str(value).isdecimal() else int(number)  # no float holds a seed

    def _refusal(self, value: object, wanted: str) -> PatrolError:
        return PatrolError(f"the parameter {self.name} is {value!r}, but must be {wanted}.")
