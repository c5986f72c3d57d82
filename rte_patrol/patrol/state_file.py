"""Keeping a patrol's snapshot and policy on disk, for the patroller that follows this one."""

import json
import math
from dataclasses import asdict
from pathlib import Path

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about
from rte_patrol.files import read_text, write_text
from rte_patrol.markov import Policy, load_policy, save_policy
from rte_patrol.patrol.snapshot import Snapshot

FORMAT_VERSION = 1
_OUTER = ("time", "simulated", "launch")


class StateFile:
    """``path`` holds the snapshot, and a file beside it the policy. Failures raise PatrolError."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._policy_path = path.with_name(f"{path.stem}.policy.json")
        self._policy: Policy | None = None  # that is on disk

    def load(self) -> tuple[Snapshot, Policy | None] | None:
        """Return what was saved, if anything was."""
        if not self.path.exists():
            return None
        with about(self.path):
            snapshot = snapshot_in(read_text(self.path, limits.FILE_BYTES))
        return snapshot, load_policy(self._policy_path)

    def save(self, snapshot: Snapshot, policy: Policy | None) -> None:
        if policy and policy is not self._policy:
            save_policy(policy, self._policy_path)
            self._policy = policy
        write_text(self.path, snapshot_text(snapshot))


def snapshot_text(snapshot: Snapshot) -> str:
    inner = asdict(snapshot)
    outer = {key: inner.pop(key) for key in _OUTER}
    return json.dumps({"format_version": FORMAT_VERSION, **outer, "patrol": inner}, indent=1) + "\n"


def snapshot_in(text: str) -> Snapshot:
    try:
        content = json.loads(text)
        if content["format_version"] != FORMAT_VERSION:
            raise PatrolError(f"its format_version is not {FORMAT_VERSION}. Upgrade rte_patrol.")
        snapshot = Snapshot(**content["patrol"], **{key: content[key] for key in _OUTER})
        numbers = [snapshot.time, *snapshot.absences.values(), snapshot.battery or 0]
        texts = [snapshot.launch, snapshot.near, snapshot.paused, snapshot.need, *snapshot.closed]
        sound = all(map(math.isfinite, numbers)) and all(isinstance(x, str) for x in texts)
        if sound and isinstance(snapshot.simulated, bool):
            return snapshot
    except PatrolError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise PatrolError("it is damaged, or is no state file.")
