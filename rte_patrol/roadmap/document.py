"""YAML and JSON as a tree of text that remembers its lines.

Nothing is given a type until a reader asks for one, so names like ``007`` and ``no`` stay text,
and every complaint can say where it applies.
"""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NoReturn

import yaml

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, listing, quoted, suggestion
from rte_patrol.names import tidy

TOO_DEEP = f"nesting is deeper than the limit of {limits.NESTING}. Flatten it."

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_JSON_TOKEN = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"|[{}\[\]\n]|[^\s{}\[\],:"]+')
_FLAGS = {"true": True, "yes": True, "on": True, "1": True}
_FLAGS |= {"false": False, "no": False, "off": False, "0": False}
_NULLS = ("", "~", "null", "Null", "NULL")


def normal_key(key: str) -> str:
    """Fold the ways people type a key: ``" One-Way"`` is ``one_way``."""
    return re.sub(r"[\s-]+", "_", key.strip().casefold())


@dataclass(slots=True)
class Node:
    """A piece of text, a list or a mapping, with the line that it starts on."""

    value: "str | list[Node] | dict[str, Node]"
    line: int
    plain: bool = True  # written without quotes
    size: int = 1  # values in and under it, with aliases expanded

    def fail(self, message: str) -> NoReturn:
        raise RoadmapError(f"line {self.line}: {message}")

    @property
    def is_null(self) -> bool:
        return self.plain and self.value in _NULLS

    def text(self, what: str) -> str:
        if not isinstance(self.value, str):
            self.fail(f"{what} must be a single value, not a list or a mapping.")
        return tidy(self.value)

    def number(self, what: str) -> float:
        """Read a finite number, with a decimal point or, where that is beyond doubt, a comma."""
        text = self.text(what).replace("\u2212", "-")
        if _THOUSANDS.fullmatch(text):
            self.fail(
                f"{what} is {quoted(text)}, which could be {text.replace(',', '')} or "
                f"{text.replace(',', '.')}. Write the one that you mean."
            )
        digits = text.replace(",", ".")
        if not _NUMBER.fullmatch(digits):
            self.fail(f"{what} is {quoted(text)}, but must be a finite number, such as 2.5.")
        if not abs(float(digits)) <= limits.MAGNITUDE:
            self.fail(f"{what} is {quoted(text)}, past the limit of {limits.MAGNITUDE:g}.")
        return float(digits)

    def whole(self, what: str) -> int:
        number = self.number(what)
        if not number.is_integer():
            self.fail(f"{what} is {number:g}, but must be a whole number.")
        return int(number)

    def amount(self, what: str, *, or_zero: bool = False) -> float:
        """Read a number above zero (or zero, if allowed)."""
        number = self.number(what)
        if number < 0 or (number == 0 and not or_zero):
            self.fail(f"{what} is {number:g}, but must be {'0 or more' if or_zero else 'above 0'}.")
        return number

    def flag(self, what: str) -> bool:
        text = self.text(what)
        if text.casefold() not in _FLAGS:
            self.fail(f"{what} is {quoted(text)}, but must be true or false.")
        return _FLAGS[text.casefold()]

    def items(self, what: str, length: Collection[int] | None = None) -> "list[Node]":
        """Return the entries of a list, which may have to be of some ``length``. Null is empty."""
        if self.is_null and length is None:
            return []
        if not isinstance(self.value, list):
            self.fail(f"{what} must be a list.")
        if length is not None and len(self.value) not in length:
            wanted = " or ".join(map(str, length))
            self.fail(f"{what} has {len(self.value)} entries, but must have {wanted}.")
        return self.value

    def named(self, what: str) -> "dict[str, Node]":
        """Read a mapping whose keys are the user's own names."""
        if not isinstance(self.value, dict):
            self.fail(f"{what} must be a mapping, of the form 'key: value'.")
        return self.value

    def fields(self, what: str, known: Collection[str] | None = None) -> "Fields":
        """Read a mapping whose keys belong to a format; only ``known`` ones, if given."""
        fields = Fields(self, what)
        seen = set()
        for written, node in ({} if self.is_null else self.named(what)).items():
            key = normal_key(written)
            if key in seen:
                node.fail(_twice(key, node))
            seen.add(key)
            if known is not None and key not in known:
                comma = " Inside { }, write decimals with a point." if key.isdigit() else ""
                hint = comma or suggestion(key, known) or f" It takes {listing(known)}."
                node.fail(f"{what} has the unknown key {quoted(written)}.{hint}")
            if not node.is_null or (node.value and key in ("name", "from", "to")):
                fields[key] = node
        return fields


class Fields(dict[str, Node]):
    """The keys of a mapping that have a value. Asking for an absent one is the user's error."""

    def __init__(self, owner: Node, what: str) -> None:
        super().__init__()
        self._owner = owner
        self._what = what

    def __missing__(self, key: str) -> Node:
        self._owner.fail(f"{self._what} has no {quoted(key)}. Add it.")

    def number(self, key: str) -> float | None:
        return self[key].number(key) if key in self else None

    def amount(self, key: str, *, or_zero: bool = False) -> float | None:
        return self[key].amount(key, or_zero=or_zero) if key in self else None

    def text(self, key: str, default: str = "") -> str:
        return self[key].text(key) if key in self else default

    def inner(self, key: str) -> "Fields":
        """Return the fields of a nested mapping, which may be absent."""
        return self[key].fields(key) if key in self else Fields(self._owner, key)


# A document is parsed into events: a node with its anchor, an alias, or the end of a collection.
_Event = tuple[Node | None, str | None]


def parse(text: str) -> Node:
    """Parse JSON or YAML."""
    if re.match(r'\s*(\[\s*)*\{\s*"', text):
        try:
            root = _build(_json_events(text))  # first, as it bounds the nesting
            json.loads(text, parse_int=str, parse_float=str)
            return root
        except json.JSONDecodeError as error:
            try:
                return _parse_yaml(text)  # which allows comments and trailing commas
            except RoadmapError:
                raise RoadmapError(
                    f"line {error.lineno}: this is not valid JSON: {error.msg}."
                ) from None
    return _parse_yaml(text)


def _parse_yaml(text: str) -> Node:
    try:
        return _build(_yaml_events(text.replace("\u00a0", " ")))
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        if "nesting" in str(error.problem):  # libyaml looks ahead, and may meet its own limit first
            Node("", line + 1).fail(TOO_DEEP)
        tabs = "\t" in "".join(text.split("\n")[line : line + 1])
        cure = (
            "Indent with spaces, not tabs." if tabs else "Check indentation, quotes and brackets."
        )
        raise RoadmapError(
            f"line {line + 1}: this is not valid YAML: {error.problem}. {cure}"
        ) from None
    except yaml.YAMLError:
        raise RoadmapError("the file holds control characters. Save it as plain text.") from None


def _yaml_events(text: str) -> Iterator[_Event]:
    for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        line = event.start_mark.line + 1
        if isinstance(event, yaml.ScalarEvent):
            yield Node(event.value, line, plain=not event.style), event.anchor
        elif isinstance(event, yaml.CollectionStartEvent):
            yield Node({} if isinstance(event, yaml.MappingStartEvent) else [], line), event.anchor
        elif isinstance(event, yaml.CollectionEndEvent):
            yield None, None
        elif isinstance(event, yaml.AliasEvent):
            yield Node("", line, size=0), event.anchor


def _json_events(text: str) -> Iterator[_Event]:
    line = 1
    for match in _JSON_TOKEN.finditer(text):
        token = match.group()
        if token == "\n":
            line += 1
        elif token in "{[":
            yield Node({} if token == "{" else [], line), None
        elif token in "}]":
            yield None, None
        elif token[0] != '"':
            yield Node(token, line), None
        else:
            try:
                yield Node(json.loads(token) if "\\" in token else token[1:-1], line, False), None
            except json.JSONDecodeError as error:
                Node(token, line).fail(f"this is not valid JSON: {error.msg}.")


def _build(events: Iterator[_Event]) -> Node:
    top = Node([], 1)
    # Each open collection, with its anchor and its children so far.
    stack: list[tuple[Node, str | None, list[Node]]] = [(top, None, [])]
    anchors: dict[str | None, Node] = {}
    total = 0
    for node, anchor in events:
        if node is None:
            if len(stack) == 1:
                break  # a stray bracket, which the JSON check reports
            node, anchor, children = stack.pop()
            node.size += sum(child.size for child in children)
            node.value = children if isinstance(node.value, list) else _mapping(children)
        elif node.size == 0:
            if anchor not in anchors:
                node.fail(f"the alias *{anchor} names no finished anchor. Define it above.")
            node, anchor = anchors[anchor], None
            total += node.size
        elif not isinstance(node.value, str):
            if len(stack) > limits.NESTING:
                node.fail(TOO_DEEP)
            stack.append((node, anchor, []))
            continue
        total += 1
        if total > limits.VALUES:
            node.fail(
                f"with its aliases expanded, the file holds more than {limits.VALUES:,} values, "
                "the limit. Remove nested aliases, or split the site."
            )
        if anchor:
            anchors[anchor] = node
        stack[-1][2].append(node)
    documents = [node for node in stack[0][2] if not node.is_null]
    if len(documents) > 1:
        documents[1].fail("a second document starts here. Keep one per file.")
    return documents[0] if documents else Node("", 1)


def _mapping(children: list[Node]) -> dict[str, Node]:
    merged: dict[str, Node] = {}
    own: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=False):
        name = key.text("a key")
        if name == "<<" and key.plain:
            for source in value.value if isinstance(value.value, list) else [value]:
                merged = source.named("a merge") | merged
        elif name in own:
            key.fail(_twice(name, value))
        else:
            own[name] = value
    return merged | own


def _twice(key: str, second: Node) -> str:
    cure = "Join the two lists." if isinstance(second.value, list) else "Remove one."
    return f"the key {quoted(key)} is there twice. {cure}"
