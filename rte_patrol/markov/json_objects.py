"""Reading JSON with errors that name the place, and writing it so that people can read it."""

import json
from collections.abc import Iterator
from typing import Any, TypeVar

from rte_patrol import limits
from rte_patrol.errors import PolicyError, quoted, suggestion

_T = TypeVar("_T")
_KINDS: dict[type, str] = {str: "text", list: "a list", dict: "an object", bool: "true or false"}


class JsonObject:
    """A JSON object whose errors name its place in the file."""

    def __init__(self, content: object, label: str) -> None:
        if not isinstance(content, dict):
            raise PolicyError(f"{label.rstrip('.') or 'a policy'} must be an object in {{ }}.")
        self.content = content
        self.label = label

    def only(self, *known: str) -> None:
        for key in self.content:
            if key not in known:
                raise PolicyError(f"{self.label}{key[:60]} is unknown.{suggestion(key, known)}")

    def _value(self, key: str) -> object:
        if self.content.get(key) is None:
            raise PolicyError(f"{self.label}{key} is missing. Add it.")
        return self.content[key]

    def get(self, key: str, kind: type[_T], default: _T | None = None) -> _T:
        """Return a value of that ``kind``. It may be missing only if there is a ``default``."""
        if default is not None and self.content.get(key) is None:
            return default
        value = self._value(key)
        if not isinstance(value, kind):
            raise PolicyError(f"{self.label}{key} must be {_KINDS[kind]}.")
        return value

    def number(self, key: str) -> float:
        value = self._value(key)
        if type(value) not in (int, float) or not abs(value) <= limits.MAGNITUDE:  # type: ignore[arg-type]
            raise PolicyError(
                f"{self.label}{key} is {json.dumps(value)[:60]}, but must be a finite number."
            )
        return float(value)  # type: ignore[arg-type]

    def whole(self, key: str) -> int:
        value = self.number(key)
        if not value.is_integer():
            raise PolicyError(f"{self.label}{key} is {value}, but must be a whole number.")
        return int(value)

    def spread(self) -> float | None:
        """Return the key ``spread``, checked, or None if there is none."""
        if self.content.get("spread") is None:
            return None
        if not 0 <= (value := self.number("spread")) <= limits.SPREAD:
            raise PolicyError(
                f"{self.label}spread is {value:g}, but must be 0 to {limits.SPREAD:g}. "
                "For trips that vary by 15%, write 0.15."
            )
        return value

    def entries(self, key: str, most: int) -> "Iterator[JsonObject]":
        entries = self.get(key, list)
        if len(entries) > most:
            raise PolicyError(f"there are more than {most:,} {key}, the limit. Split the site.")
        return (JsonObject(entry, f"{key}[{number}].") for number, entry in enumerate(entries))


def decode(text: str) -> object:
    """Raises JSONDecodeError, or RecursionError if the nesting is past the limit."""
    content = json.loads(text, object_pairs_hook=_unique_keys, parse_int=_integer)
    _check_nesting(content)
    return content


def laid_out(value: object, margin: str = "") -> str:
    """Give each entry of a list of objects a line, and each key beside such a list."""
    inner = margin + " "
    if _is_table(value) and isinstance(value, list):
        return "[\n" + ",\n".join(inner + laid_out(x, inner) for x in value) + f"\n{margin}]"
    if _holds_table(value) and isinstance(value, dict):
        lines = (f"{inner}{json.dumps(key)}: {laid_out(x, inner)}" for key, x in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    return json.dumps(value, ensure_ascii=False)


def _holds_table(value: object) -> bool:
    return isinstance(value, dict) and any(_is_table(x) or _holds_table(x) for x in value.values())


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _integer(digits: str) -> float:
    return int(digits) if len(digits) < 30 else float(digits)


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise PolicyError(f"the key {quoted(key)} is twice in one object. Remove one.")
        content[key] = value
    return content


def _check_nesting(value: object, depth: int = 0) -> None:
    if depth > limits.NESTING:
        raise RecursionError
    if isinstance(value, dict | list):
        for child in value.values() if isinstance(value, dict) else value:
            _check_nesting(child, depth + 1)
