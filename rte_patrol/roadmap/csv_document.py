"""CSV as spreadsheets save it, read into the same tree as YAML: a list of mappings."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterator
from itertools import islice

from rte_patrol import limits
from rte_patrol.errors import RoadmapError, listing, quoted
from rte_patrol.roadmap.document import Node, normal_key
from rte_patrol.roadmap.formats import key_aliases

_DELIMITERS = ("\t", ";", ",", "|")
_SPACES = " "  # any run of spaces and tabs, which separates only where no delimiter does
_SPACED_TITLE = re.compile(r'"[^"]*"|[^\s#/]\S*(?:\s+(?:\([^()]*\)|\[[^][]*\]))?')
_NUMBER = re.compile(r'"?[-+\u2212]?[\d.,]*[\d.](e[+-]?\d+)?"?', re.IGNORECASE)
_TITLE_LINES = 30  # that may stand above the header
_STRUCTURE = re.compile(r"""^[ \t]*(?:[{\[]|-[ \t]|[^#\n,;]*:(?:[ \t]|$))""", re.MULTILINE)
_UNIT = re.compile(r"(.+?)_?(?:[(\[](.*)[)\]]|_(m|mm|cm|ft|px|rad|deg|degrees))")
_UNITS = {
    "x": {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001},
    "yaw": {"rad": 1.0, "radians": 1.0}
    | dict.fromkeys(("deg", "degrees", "°"), key_aliases.DEGREES),
}
_UNITS["y"] = _UNITS["x"]
_UNITS["dwell"] = _UNITS["max_absence"] = key_aliases.SECONDS
_SYNONYMS = {"waypoint": "name", "label": "name", "theta": "yaw", "weight": "priority"}
_NUMERIC = ("x", "y", "yaw", "priority", "qx", "qy", "qz", "qw", "dwell", "max_absence")
_NUMERIC_IF_NO_X = ("latitude", "longitude")

_Row = tuple[int, list[str]]  # a line number and its cells


class NoHeaderError(RoadmapError):
    """Nothing says what a table's columns are."""


def has_header(text: str, columns: Collection[str]) -> bool:
    return _find_header(text, columns) is not None


def is_table(text: str, columns: Collection[str]) -> bool:
    """Say whether a text is CSV rather than YAML or JSON, given the columns that it would have."""
    header = _find_header(text, columns)
    return bool(header and not header[2].startswith("#")) or not _STRUCTURE.search(text)


def parse(text: str, columns: Collection[str]) -> Node:
    """Parse a table that has at least ``columns``, in any order and under any title."""
    if header := _find_header(text, columns):
        start, delimiter, line = header
        rows = [row for row in _rows(text, delimiter) if row[0] >= start]
        titles = rows.pop(0)[1]
        if delimiter == _SPACES:
            rows = [row for row in rows if row[1] != titles]
            titles = _SPACED_TITLE.findall(line)
    else:
        content = re.sub(r"(?m)^[ \t]*#.*", "", text)
        delimiter = next((d for d in _DELIMITERS if d in content), _SPACES)
        rows = list(_rows(text, delimiter))
        titles = []
    # Comments, and headers that a spreadsheet has repeated.
    rows = [(n, c) for n, c in rows if c != titles and not _is_comment(c, delimiter)]
    if not rows:
        raise RoadmapError("the table has no rows. Check that it is the right file.")
    keys = _columns(titles or _guess_titles(rows, columns))
    names = [key for key, _ in keys if key]
    if twice := {name for name in names if names.count(name) > 1}:
        raise RoadmapError(f"the header has the column {listing(sorted(twice))} twice. Remove one.")
    records = [_record(row, keys, delimiter) for row in rows]
    _settle_numbers(records, dict(keys), delimiter)
    _refuse_totals(records)
    return Node([Node(record, row[0]) for record, row in zip(records, rows, strict=True)], 1)


def _is_comment(cells: list[str], delimiter: str) -> bool:
    return cells[0][:1] == "#" and (len(cells) == 1 or delimiter == _SPACES)


def _find_header(text: str, columns: Collection[str]) -> tuple[int, str, str] | None:
    """Return the header's line number, its delimiter and its text."""
    lines = ((number, line.strip()) for number, line in enumerate(io.StringIO(text), 1))
    top = islice((entry for entry in lines if entry[1]), _TITLE_LINES)
    plain = [(n, line) for n, line in top if len(line) <= 10_000 and not _STRUCTURE.match(line)]
    for number, line in plain:
        for delimiter in _DELIMITERS:
            if set(columns) <= {key for key, _ in _columns(line.split(delimiter))}:
                return number, delimiter, line
    # A title or a sentence may hold the words x and y too, so prefer the line nearest the numbers.
    for index, (_, line) in reversed(list(enumerate(plain))):
        if _heads_spaced_rows(line, [row for _, row in plain[index + 1 :]], columns):
            return next(n for n, first in plain if first == line), _SPACES, line
    return None


def _heads_spaced_rows(line: str, rows: list[str], columns: Collection[str]) -> bool:
    """Say whether a line's words name the columns, and a row has numbers in those columns."""
    keys = [key for key, _ in _columns(_SPACED_TITLE.findall(line) or [""])]
    if not set(columns) <= set(keys):
        return False
    if line[0] == "#":  # above rows with tabs, it is a comment, and their names may hold spaces
        rows = [row for row in rows if "\t" not in row]
    numeric = [keys.index(column) for column in columns if column != "name"]
    return any(
        all(index < len(cells) and _NUMBER.fullmatch(cells[index]) for index in numeric)
        for cells in (re.findall(r'"[^"]*"|\S+', row) for row in rows if row[0] != "#")
    )


def _columns(titles: list[str]) -> list[tuple[str, str]]:
    keys, units = zip(*map(_column, titles), strict=True)
    return list(zip(key_aliases.ours(keys), units, strict=True))


def _column(title: str) -> tuple[str, str]:
    """Return the key and the unit in a title such as ``Yaw (deg)``."""
    key, unit = normal_key(title.strip(' "#').removeprefix("//")), ""
    if match := _UNIT.fullmatch(key[:100]):
        key, unit = match[1], (match[2] or match[3] or "").strip("_")
    if unit and key != "dwell" and key_aliases.WAIT.fullmatch(key):
        return f"{key}_{unit}", ""
    return _SYNONYMS.get(key, key), unit


def _rows(text: str, delimiter: str) -> Iterator[_Row]:
    """Yield the rows that have content, without their trailing empty cells."""
    if delimiter == _SPACES:
        text = "\n".join(_SPACES.join(line.split()) for line in text.split("\n"))
        text = re.sub(r"(?m)^#.*", lambda comment: comment[0].replace('"', ""), text)
    if text.count(delimiter) + text.count("\n") > limits.VALUES:
        raise RoadmapError(f"there are more than {limits.VALUES:,} values, the limit. Thin it out.")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for written in reader:
            if reader.line_num > line + 20 or any(delimiter in c and "\n" in c for c in written):
                raise csv.Error("a quote is not closed")
            cells = [cell.strip() for cell in written]
            while cells and not cells[-1] and delimiter != _SPACES:  # there, "" was written out
                cells.pop()
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise RoadmapError(f"line {line}: this is not valid CSV: {error}.") from None


def _guess_titles(rows: list[_Row], columns: Collection[str]) -> list[str]:
    """Name the columns of a table without a header, if that can be done beyond doubt."""
    widths = {len(cells) for _, cells in rows}
    is_number = re.compile(r"[+-]?[\d.,]+(e[+-]?\d+)?", re.IGNORECASE).fullmatch
    if is_number(rows[0][1][-1]):
        if widths == {len(columns)}:
            return list(columns)
        if widths == {3} and "name" not in columns and not any(is_number(c[0]) for _, c in rows):
            return ["name", *columns]
    raise NoHeaderError(
        "this is in no format that rte_patrol reads. If it is a table, give it a header that "
        f"names its columns, with at least {listing(columns)}."
    )


def _record(row: _Row, keys: list[tuple[str, str]], delimiter: str) -> dict[str, Node]:
    line, cells = row
    if keys[-1][0] == "command" and len(cells) > len(keys):  # the RViz waypoint editor's run on
        joint = _SPACES if delimiter == _SPACES else ","
        cells = [*cells[: len(keys) - 1], joint.join(cells[len(keys) - 1 :])]
    lacks_command = keys[-1][0] == "command" and len(cells) == len(keys) - 1
    if delimiter == _SPACES and len(cells) != len(keys) and not lacks_command:
        raise RoadmapError(
            f"line {line}: there are {len(cells)} values under {len(keys)} columns. Between "
            'spaces, quote names and titles of several words, and write "" for an empty value.'
        )
    if len(cells) > len(keys):
        cure = "Write decimals with a point, and quote" if delimiter == "," else "Quote"
        raise RoadmapError(
            f"line {line}: there are {len(cells)} values under {len(keys)} columns. "
            f"{cure} names that hold {quoted(delimiter)}."
        )
    filled = zip(keys, cells, strict=False)
    return {key: Node(cell, line, plain=False) for (key, _), cell in filled if key and cell}


def _refuse_totals(records: list[dict[str, Node]]) -> None:
    *rest, last = records
    label = last.get("name") or last.get("id")
    if label and label.text("name").casefold() in ("total", "sum") and "x" in last:
        total = sum(record["x"].number("x") for record in rest if "x" in record)
        if math.isclose(total, last["x"].number("x"), abs_tol=0.01):
            last["x"].fail("this row is the total of the others, not a waypoint. Remove it.")


def _settle_numbers(records: list[dict[str, Node]], units: dict[str, str], delimiter: str) -> None:
    """Rewrite numbers with decimal points, in metres, radians and seconds."""
    numeric = _NUMERIC if "x" in units else _NUMERIC + _NUMERIC_IF_NO_X
    cells = [(key, record[key]) for record in records for key in numeric if key in record]
    texts = [cell.text(key) for key, cell in cells]
    # Only a file that shows no other habit can say that 1,250 is not a thousand and more.
    plainly_decimal = any(re.search(r",(\d{1,2}|\d{4,})$|^-?0,", text) for text in texts)
    commas = plainly_decimal or (delimiter == ";" and not any("." in text for text in texts))
    for (key, cell), text in zip(cells, texts, strict=True):
        if commas and re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}(,\d*)?", text):
            cell.fail(
                f"{key} is {quoted(text)} among numbers with decimal commas, so its point may "
                "separate thousands. Save the numbers without separators."
            )
        if commas and "." not in text:
            cell.value = text.replace(",", ".")
        if (unit := units[key]) and key in _UNITS:
            if unit not in _UNITS[key]:
                cell.fail(f"{key} is in {quoted(unit)}. Give it in one of {listing(_UNITS[key])}.")
            cell.value = f"{cell.number(key) * _UNITS[key][unit]:.15g}"
