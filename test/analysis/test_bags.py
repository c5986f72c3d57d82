"""One simulated run, through bags in every form and state."""

import os
import resource
import shutil
import sqlite3
from contextlib import closing

import pytest

from rte_patrol import topics
from rte_patrol.analysis import simulate
from rte_patrol.analysis.bags.reading import Bag
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.errors import BagError
from support import ROOT
from support.bags import messages_of, rewritten
from support.sites import yard

FORMS = [
    ("MCAP", "NONE"),
    ("MCAP", "STORAGE"),
    ("MCAP", "FILE"),
    ("MCAP", "MESSAGE"),
    ("SQLITE3", "NONE"),
    ("SQLITE3", "FILE"),
    ("SQLITE3", "MESSAGE"),
]


@pytest.fixture(scope="module")
def run(planned, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bags") / "run"
    result = simulate(planned("office"), attack_duration=60, attacks=200, seed=1, bag=folder)
    return result, messages_of(folder)


def assert_same_counts(report, result):
    (drill,) = report.sections[0].intruders.values()
    assert (report.total, report.visits) == (result.total, result.visits)
    assert drill.board.waypoints == result.waypoints
    assert report.predicted == pytest.approx(result.predicted)


def storage_file(folder):
    return next(file for file in folder.iterdir() if file.name != "metadata.yaml")


@pytest.mark.parametrize("form", FORMS, ids="-".join)
@pytest.mark.slow
def test_every_form_gives_the_counts_of_simulate(run, tmp_path, form):
    result, messages = run
    folder = rewritten(tmp_path / "bag", messages, *form).rename(tmp_path / "what? 100%")
    for path in (folder, storage_file(folder)):
        report = build_report(Bag(path))
        assert_same_counts(report, result)
        assert report.notes == []


def test_split_files_are_read_in_order(run, tmp_path):
    result, messages = run
    (tmp_path / "split").mkdir()
    size = len(messages) // 12 + 1
    for i in range(12):
        part = rewritten(tmp_path / f"part{i}", messages[i * size : (i + 1) * size])
        storage_file(part).rename(tmp_path / "split" / f"run_{i}.mcap")
    report = build_report(Bag(tmp_path / "split"))
    assert_same_counts(report, result)
    assert report.notes == ["there is no metadata.yaml, so the recorder did not end cleanly"]


@pytest.mark.parametrize("form", FORMS, ids="-".join)
@pytest.mark.slow
def test_a_file_cut_short_gives_what_is_left(run, tmp_path, form):
    result, messages = run
    file = storage_file(rewritten(tmp_path / "bag", messages, *form))
    file.write_bytes(cut := file.read_bytes()[: file.stat().st_size * 6 // 10])
    report = build_report(Bag(file.parent))
    assert 0.3 * result.visits < report.visits <= result.visits
    assert any("cut short" in note for note in report.notes)
    assert file.read_bytes() == cut


KILLED = ROOT / "test" / "data" / "killed-recorder" / "patrol_20261224_063641"


def test_a_killed_recorders_bag_is_read_whole_and_named_to_who_gives_its_folder():
    report = build_report(Bag(KILLED))
    assert report.visits == 8
    assert report.sections[0].policy == yard()
    assert "did not end cleanly" in report.notes[0]
    with pytest.raises(BagError, match=f"Name one of the bags in it: '{KILLED.name}'"):
        build_report(Bag(KILLED.parent))


@pytest.mark.parametrize("zeros", [0, 4096])
def test_wherever_a_power_cut_ends_the_last_file_no_message_is_changed(tmp_path, zeros):
    def messages():
        return [repr(message) for _, _, message in Bag(tmp_path / "bag").messages()]

    last = sorted(shutil.copytree(KILLED, tmp_path / "bag").glob("*.mcap"))[-1]
    whole, data, counts = messages(), last.read_bytes(), []
    for size in (0, 5, *range(len(data) - 1200, len(data), 7)):
        last.write_bytes(data[:size] + bytes(zeros))
        counts.append(len(kept := messages()))
        assert kept == whole[: len(kept)]
    assert counts == sorted(counts)
    assert 0 < counts[0] < counts[2] < counts[-1] == len(whole)


def test_a_month_of_hourly_files_is_read_one_file_at_a_time(run, tmp_path):
    _, messages = run
    first, later = (storage_file(rewritten(tmp_path / f"{i}", [messages[i]])) for i in (0, 1))
    (folder := tmp_path / "month").mkdir()
    for hour in range(720):
        shutil.copy(later if hour else first, folder / f"month_{hour}.mcap")
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/proc/self/fd")) + 50, limits[1]))
    try:
        assert sum(1 for _ in Bag(folder).messages()) == 720
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)


def test_what_sqlite_has_only_in_its_log_is_read(run, tmp_path):
    result, messages = run
    file = storage_file(rewritten(tmp_path / "bag", messages, "SQLITE3"))
    with closing(sqlite3.connect(file, isolation_level=None)) as database:
        rows = database.execute("SELECT * FROM messages WHERE id > 100").fetchall()
        database.execute("DELETE FROM messages WHERE id > 100")
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0; BEGIN")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", rows)
        database.execute("COMMIT")
        shutil.copytree(file.parent, tmp_path / "crashed")
    assert_same_counts(build_report(Bag(tmp_path / "crashed")), result)


def test_a_bag_that_began_late_has_the_totals_from_the_statistics(run, tmp_path):
    result, messages = run
    report = build_report(Bag(rewritten(tmp_path / "bag", messages[len(messages) // 2 :])))
    assert report.total == result.total
    assert report.predicted == pytest.approx(result.predicted)
    for fact in (
        "visits from before the recording",
        "only from the cumulative",
        "is not in the bag",
    ):
        assert fact in "\n".join(report.notes)


def test_attacks_after_the_last_statistics_count_too(run, tmp_path):
    result, messages = run
    of = {topic: [m for m in messages if m[1] == topic.type] for topic in topics.RECORDED}
    kept = sorted(of[topics.ATTACKS][5:] + of[topics.STATS][:2], key=lambda message: message[2])
    assert build_report(Bag(rewritten(tmp_path / "bag", kept))).total == result.total


@pytest.mark.slow
def test_robots_in_namespaces_are_kept_apart(run, tmp_path):
    result, messages = run
    both = [(space + topic, *rest) for topic, *rest in messages for space in ("/a", "/site/b")]
    folder = rewritten(tmp_path / "bag", both)
    report = build_report(Bag(folder))
    assert [section.namespace for section in report.sections] == ["/a", "/site/b"]
    assert (report.total, report.notes) == (result.total + result.total, [])
    assert_same_counts(build_report(Bag(folder, "site/b")), result)
    with pytest.raises(BagError, match="Choose among '/a', '/site/b'"):
        build_report(Bag(folder, "c"))


def test_a_damaged_message_is_skipped_and_noted(run, tmp_path):
    result, messages = run
    damaged = [(*m[:3], m[3][:30]) if i == 2 else m for i, m in enumerate(messages)]
    report = build_report(Bag(rewritten(tmp_path / "bag", damaged)))
    assert report.visits == result.visits - 1
    assert report.notes == ["messages skipped because they are damaged: 1", "visits missing: 1"]


def test_what_is_no_patrol_bag_is_refused(tmp_path, write):
    other = rewritten(tmp_path / "other", [("/chat", "std_msgs/msg/Bool", 1, b"\0\1\0\0\1")])
    cases = {
        tmp_path / "absent": "cannot read it",
        tmp_path: "Name one of the bags in it: 'other'",
        write("text"): "no MCAP or SQLite file",
        other: "no patrol messages",
    }
    for path, message in cases.items():
        with pytest.raises(BagError, match=message):
            build_report(Bag(path))


def test_simulate_never_writes_over_a_bag(planned, write, tmp_path):
    kept = write("precious", "metadata.yaml")
    with pytest.raises(BagError, match="exists already"):
        simulate(planned("office"), attack_duration=60, attacks=1, bag=tmp_path)
    assert kept.read_text() == "precious"
