"""Bags whose times of recording say nothing of the order of their messages."""

import itertools
import tracemalloc

import pytest

from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.calibration.calibrator import calibrate
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.analysis.reports.exports import as_json
from rte_patrol.patrol import ideal_visits
from rte_patrol.patrol.events import NavigationFailure
from rte_patrol.roadmap import load_roadmap
from support.bags import bag_of, messages_of, rewritten

FORMS = [("MCAP", "STORAGE"), *itertools.product(["MCAP", "SQLITE3"], ["NONE", "FILE", "MESSAGE"])]


@pytest.fixture(scope="module")
def messages(planned, tmp_path_factory):
    """Every kind of message, without the first attacks, so that the last statistics matter."""
    folder, policy = tmp_path_factory.mktemp("bags"), planned("office")
    simulate(policy, attack_duration=60, attacks=40, seed=1, bag=folder / "run")
    failures = [
        NavigationFailure("robot", "run", policy.id, i, "dock", "lobby", 1.0, "aborted", True)
        for i in range(6)
    ]
    found = messages_of(folder / "run")
    lost = [message for message in found if message[0].endswith("attacks")][:3]
    found = [message for message in found if message not in lost]
    for i, failure in enumerate(messages_of(bag_of(folder / "failures", failures))):
        found.insert(1 + i * len(found) // 6, failure)
    return timed(found, lambda i: i)


def timed(messages, clock):
    return [(*m[:2], (10**6 + clock(i)) * 10**9, m[3]) for i, m in enumerate(messages)]


def results(folder):
    report = as_json(build_report(Bag(folder)))
    return report, calibrate(Bag(folder), load_roadmap("office"), 1, False).changes


@pytest.fixture(scope="module")
def expected(messages, tmp_path_factory):
    report, changes = results(rewritten(tmp_path_factory.mktemp("steady") / "bag", messages))
    assert (report["attacks"], report["failures"]) == (40, 6)
    return report, changes


@pytest.mark.parametrize("form", FORMS, ids="-".join)
@pytest.mark.slow
def test_a_clock_that_steps_back_changes_nothing(messages, expected, tmp_path, form):
    stepping = timed(messages, lambda i: i - i // (len(messages) // 3) * len(messages))
    assert results(rewritten(tmp_path / "bag", stepping, *form)) == expected


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_nor_does_it_in_a_split_bag(messages, expected, tmp_path, storage):
    backwards, size = timed(messages, lambda i: -i), len(messages) // 11 + 1
    (tmp_path / "bag").mkdir()
    (tmp_path / "bag" / "metadata.yaml").touch()
    for i in range(11):
        part = rewritten(tmp_path / f"bag_{i}", backwards[i * size : (i + 1) * size], storage)
        (file,) = part.glob("bag_*")
        file.rename(tmp_path / "bag" / file.name)
    assert results(tmp_path / "bag") == expected


def test_what_was_recorded_twice_counts_once(messages, expected, tmp_path):
    twice = timed(messages + messages[: len(messages) // 2] + messages[-1:], lambda i: -i)
    report, changes = results(rewritten(tmp_path / "bag", twice))
    assert changes == expected[1]
    assert (report["visits"], report["failures"]) == (expected[0]["visits"], 6)
    assert any("visits recorded twice" in note for note in report["notes"])


def test_messages_that_compressing_threads_swapped_all_count(messages, expected, tmp_path):
    swapped = [m for i in range(0, len(messages), 5) for m in reversed(messages[i : i + 5])]
    assert results(rewritten(tmp_path / "bag", swapped, "MCAP", "MESSAGE")) == expected


def test_chunks_of_other_topics_are_not_even_read(messages, expected, tmp_path):
    images = [("/camera", "std_msgs/msg/String", 1, b"pixel" * 2**18)] * 3
    folder = rewritten(tmp_path / "bag", messages[:50] + images + messages[50:])
    data = bytearray((folder / "bag.mcap").read_bytes())
    second = data.index(images[0][3], data.index(images[0][3]) + len(images[0][3]))
    data[second - 30 : second - 22] = b"\xff" * 8  # the size of its record
    (folder / "bag.mcap").write_bytes(data)
    assert results(folder) == expected


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
def test_memory_does_not_grow_with_the_bag(planned, tmp_path, storage):
    visits = itertools.islice(ideal_visits(planned("office"), 0), 600)
    padded = [(*m[:3], m[3] + bytes(2**15)) for m in messages_of(bag_of(tmp_path / "run", visits))]
    folder = rewritten(tmp_path / "bag", timed(padded, lambda i: -i), storage)
    tracemalloc.start()
    try:
        assert sum(1 for _ in Bag(folder)._raw()) == 600
        assert tracemalloc.get_traced_memory()[1] < 600 * 2**15 / 3
    finally:
        tracemalloc.stop()
