"""Tidying and checking the names that users give."""

import re
import unicodedata

_JOINERS = "\u200c\u200d"  # invisible, but part of Persian, Indian scripts and emoji


def tidy(text: str) -> str:
    """Remove the differences that people cannot see: stray spaces, and two spellings of é."""
    return " ".join(unicodedata.normalize("NFC", text).split())


def printable(text: str) -> str:
    """Put spaces for control characters, which must not reach a terminal or a figure."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in _JOINERS else " " for c in text)


def is_ros_name(name: str) -> bool:
    """Say whether a topic or a service may have this name."""
    return len(name) <= 200 and bool(
        re.fullmatch(r"(~?/)?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", name, re.A)
    )
