"""What the recorder's process does around the program that writes its bag."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from rte_patrol.nodes.common.launch_claims import LaunchClaims
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
from rte_patrol.nodes.launch import bag_folder, recorder
from rte_patrol.nodes.launch.respawning import Respawns

# Any program that writes through the C library's buffer until it is told to end.
WRITER = """
import ctypes, os, signal, sys, time
from pathlib import Path
from rte_patrol.nodes.launch import recorder

def write(bag):
    ended, libc = [], ctypes.CDLL(None)
    exec(os.environ.get("BEFORE_OPENING", ""))
    signal.signal(signal.SIGTERM, lambda *_: ended.append(True))
    libc.fopen.restype = ctypes.c_void_p
    bag.mkdir(parents=True)
    file = ctypes.c_void_p(libc.fopen(bytes(bag / f"{bag.name}_0.mcap"), b"wb"))
    libc.fputs(b"first", file)
    while not ended:
        libc.fputs(b"." * int(sys.argv[2]), file)
        time.sleep(0.01)
    exec(os.environ.get("BEFORE_CLOSING", ""))
    libc.fclose(file)
    (bag / "metadata.yaml").touch()

recorder.SYNC_EVERY = 0.2
recorder.REPEAT_SIGNAL = 0.5
print("ready", flush=True)
sys.exit(recorder.record(Path("bags"), "/", float(sys.argv[1]), write))
"""
HOLDER = """
import os, subprocess, sys, time
from rte_patrol.nodes.common.launch_watchdog import LaunchWatchdog
subprocess.Popen(sys.argv[1:], env=os.environ | LaunchWatchdog().environment)
time.sleep(300)
"""


def writer(quota=0, bytes_each_step=0):
    return sys.executable, "-c", WRITER, quota, bytes_each_step


def until_written(ros):
    files = ros.until(lambda: list(ros.folder.glob("bags/*/*.mcap")))
    ros.until(lambda: files[0].read_bytes() == b"first")
    return files[0].parent


def test_what_was_written_is_in_the_file_before_it_is_closed(ros):
    process = ros.run(*writer())
    bag = until_written(ros)
    ros.until((bag / bag_folder.MARK).exists)
    assert bag_folder.delete_oldest(bag.parent, "/", 1) == []  # since it is being written
    process.stop(signal.SIGKILL)
    assert not (bag / "metadata.yaml").exists()
    assert bag_folder.delete_oldest(bag.parent, "/", 1) == [bag]


@pytest.mark.parametrize(
    ("number", "to_all", "prefix"),
    [
        (signal.SIGINT, True, ()),
        (signal.SIGHUP, True, ()),
        (signal.SIGQUIT, True, ()),
        (signal.SIGTERM, False, ()),
        (signal.SIGKILL, False, ()),
        (signal.SIGKILL, False, ("timeout", 120)),  # which forks
    ],
)
def test_however_the_launch_ends_the_bag_is_closed(ros, number, to_all, prefix):
    holder = ros.run(sys.executable, "-c", HOLDER, *prefix, *writer(), TMPDIR=str(ros.folder))
    bag = until_written(ros)
    (os.killpg if to_all else os.kill)(holder.pid, number)
    ros.until((bag / "metadata.yaml").exists)
    assert list(bag.parent.iterdir()) == [bag]


def test_a_launch_that_is_not_admitted_makes_no_bag_and_deletes_none(ros):
    watchdog, old = LaunchWatchdog(), own_bag(ros.folder / "bags", "patrol_20260101_000000")
    LaunchClaims(watchdog.folder, ["patroller"])
    process = ros.run(*writer(quota=1), **watchdog.environment)
    ros.until_said(process, "ready")
    ros.idle(1)
    assert process.stop() == 0
    assert list(old.parent.iterdir()) == [old]


def test_one_long_run_is_kept_within_the_quota_by_new_bags(ros):
    process = ros.run(*writer(quota=40_000, bytes_each_step=100))
    ros.until(lambda: process.output.count("deleted") >= 2)
    assert process.stop() == 0
    bags = list(ros.folder.glob("bags/*"))
    assert len(bags) > 1
    assert all((bag / "metadata.yaml").exists() for bag in bags)
    assert sum(sum(bag_folder.file_sizes(bag).values()) for bag in bags) < 50_000


def test_a_slow_close_that_no_longer_catches_the_signal_is_not_killed(ros):
    slow = "signal.signal(signal.SIGTERM, signal.SIG_DFL); time.sleep(1.5)"
    process = ros.run(*writer(quota=4000, bytes_each_step=10), BEFORE_CLOSING=slow)
    ros.until(lambda: process.output.count("ready") == 2 or not process.running)
    assert process.running


def test_a_writer_that_is_told_to_end_while_it_starts_ends(ros):
    process = ros.run(*writer(), BEFORE_OPENING="print('opening', flush=True); time.sleep(1.5)")
    ros.until_said(process, "opening")
    assert process.stop(signal.SIGTERM) == 0
    assert list(ros.folder.glob("bags/*/metadata.yaml"))


def test_a_writer_that_misses_the_signal_gets_another(ros):
    process = ros.run(*writer(), BEFORE_CLOSING="while len(ended) < 2: time.sleep(0.01)")
    until_written(ros)
    assert process.stop() == 0


@pytest.mark.parametrize(
    "death",
    ["signal.signal(15, signal.SIG_DFL); signal.raise_signal(15)", "raise OSError", "os._exit(2)"],
)
def test_a_death_between_two_bags_is_a_crash_whatever_its_code(ros, death):
    watchdog = LaunchWatchdog()
    command = writer(quota=4000, bytes_each_step=10)
    code = ros.until_exit(ros.run(*command, BEFORE_CLOSING=death, **watchdog.environment))
    assert watchdog.was_renewing("recorder")
    assert Respawns(0).delay(code, 5, unmeant=True)

    successor = ros.run(*writer(), **watchdog.environment)
    ros.until(lambda: not watchdog.was_renewing("recorder"))
    assert successor.stop() == 0


def own_bag(folder, name, size=100):
    (bag := folder / name).mkdir(parents=True)
    (bag / f"{name}_0.mcap").write_bytes(bytes(size))
    (bag / bag_folder.MARK).touch()
    return bag


def test_only_the_oldest_of_our_own_bags_are_deleted(tmp_path):
    folder, names = tmp_path / "bags", (f"patrol_2026010{day}_000000" for day in range(1, 10))
    unmarked, annotated, busy = (own_bag(folder, next(names)) for _ in range(3))
    (unmarked / bag_folder.MARK).unlink()
    (annotated / "report.html").touch()
    (folder / (name := next(names))).symlink_to(own_bag(tmp_path, name))
    own_bag(folder, "patrol_20250101_000000").rename(folder / "patrol_20250102_000000")
    own_bag(folder, "patrol_north_20250101_000000")
    own_bag(folder, "the_burglary")
    (folder / "patrol_20240101_000000").write_text("a file")
    before = set(tmp_path.rglob("*"))
    ours = [own_bag(folder, name) for name in names]

    with bag_folder.locked(busy):
        assert bag_folder.delete_oldest(folder, "/", 600) == []
        assert bag_folder.delete_oldest(folder, "/", 400) == ours[:2]
        assert bag_folder.delete_oldest(folder, "/", 1) == ours[2:]
    assert set(tmp_path.rglob("*")) == before


def test_each_change_is_sent_to_the_disk_in_time_and_a_stall_is_named(tmp_path, monkeypatch, capfd):
    synced, fsync = [], os.fsync

    def noting(descriptor):
        synced.append(Path(f"/proc/self/fd/{descriptor}").resolve())
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", noting)
    old, bag = (own_bag(tmp_path, f"patrol_2026010{day}_000000") for day in (1, 2))
    maintenance, began = recorder.BagMaintenance(bag, "/", 0), time.monotonic()
    maintenance.update(began)
    assert {*bag.iterdir(), bag, tmp_path} == set(synced)

    synced.clear()
    (second := bag / f"{bag.name}_1.mcap").write_bytes(b"more")
    maintenance.update(began + 30)
    assert synced == [second, bag, tmp_path]
    assert (old.exists(), maintenance.is_full, capfd.readouterr().err) == (True, False, "")

    maintenance.update(began + 100)
    assert "nothing has reached" in capfd.readouterr().err
