"""Reading a ROS parameter file as a node will, so that a launch knows what it is starting."""

import re
from collections.abc import Iterator
from pathlib import Path

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about, quoted
from rte_patrol.files import StrPath, read_text
from rte_patrol.roadmap import document

_KEY = "ros__parameters"

Layer = Path | tuple[str, str]  # a parameter file, or one parameter's name and text


def read(path: StrPath, node: str) -> dict[str, object]:
    """Return the parameters that a file gives the node of this full name, as they are written."""
    with about(path, PatrolError):
        sections = list(_sections(document.parse(read_text(path, limits.FILE_BYTES)), ""))
    sections.sort(key=lambda section: section[0] != "/**")  # any other beats that, wherever it is
    return {
        name: setting.value
        for pattern, section in sections
        if _matches(pattern, node)
        for name, setting in section.items()
    }


def _sections(tree: document.Node, name: str) -> Iterator[tuple[str, dict[str, document.Node]]]:
    if not isinstance(tree.value, dict):
        tree.fail(
            f"{quoted(name.lstrip('/') or 'this')} is no node with parameters. Put parameters "
            f"under '/**:' and then '{_KEY}:'."
        )
    for key, child in tree.value.items():
        if key == _KEY and name and isinstance(child.value, dict):
            yield name, child.value
        else:
            yield from _sections(child, f"{name}/{key.lstrip('/')}")


def _matches(pattern: str, node: str) -> bool:
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    parts = (wildcards.get(part, re.escape(f"/{part}")) for part in pattern.split("/")[1:])
    return bool(re.fullmatch("".join(parts), node))
