"""Frames of a detector, and the pictures that are kept."""

import io
import os

import pytest
from PIL import Image

from rte_patrol.errors import PatrolError
from rte_patrol.incidents.person_filter import PersonFilter
from rte_patrol.incidents.pictures import PictureStore, jpeg_of_file, jpeg_of_pixels

PERSON, DOUBT, CAT = [("Person", 0.9)], [("person", 0.3)], [("cat", 0.9)]


@pytest.mark.parametrize(
    ("frames", "step", "confirmed"),
    [
        ([PERSON, [], [], PERSON, CAT, DOUBT], 0.1, []),
        ([PERSON, PERSON, PERSON], 0.1, [1, 2]),
        ([PERSON, [], CAT + PERSON], 0.1, [2]),
        ([PERSON, PERSON], 60, []),
    ],
)
def test_one_frame_is_no_person(frames, step, confirmed):
    own = PersonFilter(["person"], 0.5)
    assert [k for k, frame in enumerate(frames) if own.confirms(frame, k * step)] == confirmed


@pytest.mark.parametrize(
    ("encoding", "pixel"), [("rgb8", b"\xff\0\0"), ("bgr8", b"\0\0\xff"), ("bgra8", b"\0\0\xff\0")]
)
def test_red_stays_red_with_padded_rows(encoding, pixel):
    row = pixel * 8 + b"\x80" * 4
    picture = Image.open(io.BytesIO(jpeg_of_pixels(row * 8, encoding, 8, 8, len(row))))
    assert picture.getpixel((7, 7)) == pytest.approx((255, 0, 0), abs=4)


def test_a_frame_that_cannot_be_read_is_named():
    with pytest.raises(PatrolError, match="its encoding is 'yuv422'"):
        jpeg_of_pixels(b"", "yuv422", 8, 8, 16)
    with pytest.raises(PatrolError, match="damaged"):
        jpeg_of_pixels(b"1", "rgb8", 8, 8, 24)
    with pytest.raises(PatrolError, match="no JPEG or PNG"):
        jpeg_of_file(b"text")


def test_the_oldest_pictures_go_at_the_quota_and_nothing_else(tmp_path):
    (tmp_path / "mine.jpg").write_bytes(bytes(5000))
    store = PictureStore(tmp_path, 0.0025)
    for age, name in enumerate(["a", "../b", "c"]):
        store.keep(name, bytes(1000))
        os.utime(store.path(name), (age, age))
    assert sorted(os.listdir(tmp_path)) == ["incident-___b.jpg", "incident-c.jpg", "mine.jpg"]
