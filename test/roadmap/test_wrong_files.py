"""Files that we do not read are named for what they are, whatever they are called."""

import gzip
import io
import sqlite3
import zipfile
from contextlib import closing

import pytest
from PIL import Image

from rte_patrol.errors import RoadmapError
from rte_patrol.roadmap import load_roadmap


def zipped(name, content=""):
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return data.getvalue()


def image(kind):
    Image.new("L", (40, 40), 254).save(data := io.BytesIO(), kind)
    return data.getvalue()


FILES = {
    "xlsx": (zipped("xl/workbook.xml"), "an Excel spreadsheet.*as CSV"),
    "ods": (zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), "sheet as CSV"),
    "xls": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0", "xls spreadsheet.*as CSV"),
    "xml": ("<Workbook/>", "a spreadsheet.*as CSV"),
    "kmz": (zipped("doc.kml"), "a KMZ file.*to GPX"),
    "kml": ("<kml><Document/></kml>", "a KML file.*to GPX"),
    "zip": (zipped("site.csv"), "a zip archive. Unpack"),
    "gz": (gzip.compress(b"x,y", mtime=0), "a gzip archive. Unpack"),
    "mcap": (b"\x89MCAP0\r\n", "a ROS bag.*as CSV"),
    "bag": (b"#ROSBAG V2.0\n", "a ROS bag"),
    "index": ("rosbag2_bagfile_information:\n  version: 5\n", "a ROS bag"),
    "plan": ('{"fileType": "Plan", "mission": {}, "rallyPoints": {}}', "QGroundControl.*--datum"),
    "wpl": ("QGC WPL 110\n0\t1\t0\t16\t0\t0\t0\t0\t48.1\t11.5\t0\t1\n", "MAVLink.*--datum"),
    "text pgm": ("P2\n# by hand\n2 1\n255\n0 254\n", "an image.*YAML file.*--sight METRES"),
    **{x: (image(x), "an image.*--sight") for x in ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF")},
}


@pytest.mark.parametrize("kind", FILES)
def test_each_is_named_with_its_cure(write, kind):
    content, message = FILES[kind]
    with pytest.raises(RoadmapError, match=f"site.yaml: this is .*{message}"):
        load_roadmap(write(content))


def test_a_file_past_the_size_limit_is_named_too(write):
    with pytest.raises(RoadmapError, match="an image"):
        load_roadmap(write(b"P5 5000 5000 255\n" + bytes(17 * 2**20)))


def test_a_bags_folder_and_its_database(write, tmp_path):
    write("", "metadata.yaml")
    with closing(sqlite3.connect(tmp_path / "bag.db3")) as database:
        database.execute("CREATE TABLE topics(name TEXT, serialization_format TEXT)")
    for path in (tmp_path, tmp_path / "bag.db3"):
        with pytest.raises(RoadmapError, match="this is a ROS bag"):
            load_roadmap(path)


@pytest.mark.parametrize("text", ["P5 0 0\nP6 3 4\n", "P2\t0\t0\nP3\t3\t4\n", "BM1,0,0\nBM2,3,4\n"])
def test_names_like_the_start_of_an_image_are_names(write, text):
    assert load_roadmap(write(text)).waypoints[1].position == (3, 4)
