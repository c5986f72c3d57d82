"""A pass over XML that keeps to our limits, refuses entities, and knows its line."""

import re
from contextlib import suppress
from typing import NoReturn
from xml.parsers import expat

from rte_patrol import limits
from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap.document import TOO_DEEP, Node


def undeclared(text: str) -> str:
    """Remove the declaration, whose encoding no longer applies, and keep the line numbers."""
    return re.sub(r"^\s*<\?xml[^>]*>", lambda m: "\n" * m[0].count("\n"), text)


class Scanner:
    """Calls ``start`` for each element and ``content`` for its text. A format overrides them."""

    def __init__(self) -> None:
        self.path: list[str] = []  # the open elements' tags, without their namespaces
        self.elements = 0
        self._parser = parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._open, self._close
        parser.CharacterDataHandler = self.content
        parser.EntityDeclHandler = self._declaration
        parser.AttlistDeclHandler = self._declaration
        parser.buffer_text = True

    def scan(self, text: str) -> None:
        try:
            self._parser.Parse(undeclared(text), True)
        except expat.ExpatError as error:
            raise RoadmapError(
                f"line {error.lineno}: this is not valid XML: {expat.ErrorString(error.code)}. "
                "Save it again."
            ) from None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Take an element, whose tag is now the last of ``path``."""

    def content(self, text: str) -> None:
        """Take a piece of the text in the last element of ``path``."""

    @property
    def line(self) -> int:
        return self._parser.CurrentLineNumber

    def fail(self, message: str) -> NoReturn:
        Node("", self.line).fail(message)

    def _declaration(self, *_: object) -> None:
        self.fail("XML entities and defaults can expand without limit. Remove the DOCTYPE.")

    def _open(self, tag: str, attributes: dict[str, str]) -> None:
        self.path.append(tag.rpartition(":")[2])
        self.elements += 1
        if len(self.path) > limits.NESTING:
            self.fail(TOO_DEEP)
        if self.elements > limits.VALUES // 3:
            self.fail(f"there are more than {limits.VALUES // 3:,} elements, the limit.")
        self.start(self.path[-1], attributes)

    def _close(self, _: str) -> None:
        self.path.pop()


class _RootFinder(Scanner):
    def start(self, tag: str, attributes: dict[str, str]) -> None:
        raise StopIteration


def root_tag(text: str) -> str:
    """Return the outermost element's tag, without reading further."""
    finder = _RootFinder()
    with suppress(StopIteration):
        finder.scan(text)
    return finder.path[0]
