"""Labels that RViz can draw. It looks glyphs up byte by byte, so it shows nothing but ASCII."""

import re
import unicodedata
from collections.abc import Sequence

# The letters that Unicode neither decomposes nor names after a plain one, and some punctuation.
_SPELT = {"ß": "ss", "ẞ": "SS", "þ": "th", "Þ": "Th", "ð": "d", "Ð": "D", "‘": "'", "’": "'"}
_LATIN = re.compile(r"LATIN (SMALL|CAPITAL) (?:LETTER|LIGATURE) (?:DOTLESS )?(\w\w?)(?: WITH .*)?")


def ascii_text(text: str) -> str:
    """Return text without its accents, and with "?" for each character that has no ASCII form."""
    return "".join("?" if part is None else part for part in _spell(text))


def labels(names: Sequence[str]) -> list[str]:
    """Return a distinct label for each name, which is the name itself if that is plain ASCII.

    Other names lose their accents. One that loses more, or then reads like another, gets its
    place in ``names``, from 1: "Küche" is "Kuche", and "厨房" may be "#3".
    """
    used = {name for name in names if _is_plain(name)}
    found = []
    for number, name in enumerate(names, 1):
        label = name
        if not _is_plain(name):
            parts = _spell(name)
            label = " ".join("".join(part for part in parts if part).split())
            numbered = None in parts or not label
            while numbered or label in used:
                label, numbered = f"{label} #{number}".lstrip(), False
            used.add(label)
        found.append(label)
    return found


def _is_plain(name: str) -> bool:
    return name.isascii() and name.isprintable() and bool(name) and name == name.strip()


def _spell(text: str) -> list[str | None]:
    return [_spell_character(character) for character in unicodedata.normalize("NFKD", text)]


def _spell_character(character: str) -> str | None:
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if unicodedata.combining(character):
        return ""
    if unicodedata.category(character) == "Pd":
        return "-"
    if latin := _LATIN.fullmatch(unicodedata.name(character, "")):
        return latin[2].lower() if latin[1] == "SMALL" else latin[2]
    return _SPELT.get(character)
