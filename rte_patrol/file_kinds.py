"""Recognising the files that people give by mistake where text is wanted."""

import re

SPREADSHEET_CURE = "Save the sheet as CSV, and name that file."
KML_CURE = "Convert it to GPX, as GPSBabel and QGIS can, and name that file with --datum LAT,LON."
BAG = (
    "a ROS bag, which commands such as 'rte-patrol report' take as their BAG. To make a "
    "roadmap of its poses, export those to patrol as CSV, with the columns x and y."
)
_IMAGE = (
    "an image. If it shows a map, name the map's YAML file instead: with --map beside a list of "
    "waypoints, or as the roadmap with --sight METRES, to have waypoints proposed."
)
_ZIP = rb"PK\x03\x04"
_GAP = rb"(?:\s|#[^\n]*\n)+"  # between the numbers in the header of a PGM image

# How each kind starts, what else it holds, and what to say of it. The first that matches counts.
_KINDS = (
    (_ZIP, b"xl/workbook", f"an Excel spreadsheet. {SPREADSHEET_CURE}"),
    (_ZIP, b"opendocument.spreadsheet", f"an OpenDocument spreadsheet. {SPREADSHEET_CURE}"),
    (_ZIP, b".kml", f"a KMZ file, as Google Earth saves it. {KML_CURE}"),
    (_ZIP, b"", "a zip archive. Unpack it, and name the file that you need from it."),
    (rb"\x1f\x8b", b"", "a gzip archive. Unpack it, and name the file that you need from it."),
    (rb"\xd0\xcf\x11\xe0", b"", f"an Office file, such as an xls spreadsheet. {SPREADSHEET_CURE}"),
    (rb"P[2356]%b\d+%b\d+%b\d+\s|P[14]\r?\n" % (_GAP, _GAP, _GAP), b"", _IMAGE),
    (
        rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|BM....\0{4}|II\*\0|MM\0\*|RIFF....WEBP",
        b"",
        _IMAGE,
    ),
    (rb"\x89MCAP|#ROSBAG V\d", b"", BAG),
    (rb"SQLite format 3\0", b"serialization_format", BAG),
)


def describe(data: bytes) -> str | None:
    """Say what a file is and what to do instead, if its content is of a kind known not to suit."""
    for start, inside, description in _KINDS:
        if re.match(start, data[:4096], re.DOTALL) and inside in data:
            return description
    return None
