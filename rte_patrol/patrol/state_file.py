"""Keeping a patrol's state and policy on disk, for the patroller that follows this one."""

import json
import os
from pathlib import Path
from typing import Any, NamedTuple

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about
from rte_patrol.files import read_text, write_text
from rte_patrol.markov import Policy, load_policy, save_policy
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.robot_state import NEED_TEXTS, SENT_HOME

FORMAT_VERSION = 3
_ROOM = 2048  # bytes of spaces at the end of the file, for what must be added on a full disk


class Snapshot(NamedTuple):
    """All that a state file holds, but for the policy."""

    time: float  # when it was taken, on the node's clock
    simulated: bool
    launch: str  # tells a respawn within one launch from a new start
    has_policy: bool  # a robot can be paused before it has ever had one
    patrol: dict[str, Any]  # as ``Patrol.save`` returns it


class StateFile:
    """Saves and loads a patrol's state. Failures raise PatrolError.

    ``path`` holds the snapshot, and a file beside it the policy. On a full disk, ``overwrite``
    and ``mark_pause`` still work, as they take no new room.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._policy_path = path.with_name(f"{path.stem}.policy.json")
        self._pause_mark = path.with_name(f"{path.stem}.paused")
        self._policy: Policy | None = None  # that is on disk

    @property
    def has_pause_mark(self) -> bool:
        return self._pause_mark.exists()

    def load(self) -> tuple[Snapshot, Policy | None] | None:
        """Return what was saved, if anything was."""
        if not self.path.exists():
            return None
        with about(self.path):
            snapshot = snapshot_in(read_text(self.path, limits.FILE_BYTES))
        has_policy = snapshot.has_policy and self._policy_path.exists()
        return snapshot, load_policy(self._policy_path) if has_policy else None

    def save(self, snapshot: Snapshot, policy: Policy | None) -> None:
        """Replace the files, whole or not at all."""
        if policy and policy is not self._policy:
            save_policy(policy, self._policy_path)
            self._policy = policy
        write_text(self.path, snapshot_text(snapshot) + " " * _ROOM + "\n")
        self.mark_pause(False)

    def overwrite(self, snapshot: Snapshot) -> bool:
        """Write a snapshot over the last one, in the room that it has. Say whether that worked."""
        data = snapshot_text(snapshot).encode()
        try:
            with self.path.open("r+b") as stream:
                if len(data) > (size := os.fstat(stream.fileno()).st_size):
                    return False
                stream.write(data.ljust(size))
                stream.flush()
                os.fsync(stream.fileno())
        except OSError:
            return False
        return self.mark_pause(False)

    def mark_pause(self, paused: bool) -> bool:
        """Keep a pause as an empty file, or remove that. Say whether it worked."""
        try:
            if paused:
                self._pause_mark.touch()
            elif self.has_pause_mark:
                self._pause_mark.unlink()
        except OSError:
            return False
        return True


def snapshot_text(snapshot: Snapshot) -> str:
    return json.dumps({"format_version": FORMAT_VERSION, **snapshot._asdict()}, indent=1)


def snapshot_in(text: str) -> Snapshot:
    """Read a snapshot of any version."""
    try:
        content = JsonObject(json.loads(text), "")
        version, patrol = content.whole("format_version"), content.get("patrol", dict)
        if version == 1:
            patrol = _version_2_of(**patrol)
        if version in (1, 2):
            patrol = _version_3_of(**patrol)
            content.content["has_policy"] = bool(patrol["patrolling"]["absences"])
        simulated, launch = content.get("simulated", bool), content.get("launch", str)
        has_policy = content.get("has_policy", bool)
        snapshot = Snapshot(content.number("time"), simulated, launch, has_policy, patrol)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise PatrolError("it is damaged, or is no state file.") from None
    if version > FORMAT_VERSION:
        raise PatrolError(f"its format_version is over {FORMAT_VERSION}. Upgrade rte_patrol.")
    return snapshot


def _version_2_of(closed: list[str], need: str, docked: bool, **same: Any) -> dict[str, Any]:
    needs = {text: each.name.lower() for each, text in NEED_TEXTS.items()}
    return same | {
        "paused_for_a_goal": same["paused"] == OPERATOR_GOAL,
        "closures": [[name, 0.0, True] for name in closed],
        "need": needs[need] if need else None,
        "dock": "on" if docked else "off",
        "dock_position": None,
    }


def _version_3_of(**old: Any) -> dict[str, Any]:
    pause = "operator_goal" if old["paused_for_a_goal"] else "pause"
    holds = {pause: old["paused"], "rest": old["sent_home"] and SENT_HOME}
    place = old["dock_position"]
    return {
        "holds": {hold: reason for hold, reason in holds.items() if reason},
        "charging": {
            "need": old["need"] or "none",
            "dock": old["dock"],
            "dock_position": place and {"x": place[0], "y": place[1]},
            "battery": old["battery"],
            "percent_votes": 0,
        },
        "patrolling": {key: old[key] for key in ("absences", "near", "closures")},
    }
