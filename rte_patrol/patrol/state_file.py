"""Keeping a patrol's snapshot and policy on disk, for the patroller that follows this one."""

import json
import math
from pathlib import Path
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about
from rte_patrol.files import read_text, write_text
from rte_patrol.markov import Policy, load_policy, save_policy
from rte_patrol.patrol.charging.demand import Need
from rte_patrol.patrol.charging.dock_estimate import LastKnown
from rte_patrol.patrol.closed_waypoints import Closure
from rte_patrol.patrol.driver import OPERATOR_GOAL
from rte_patrol.patrol.snapshot import Snapshot

FORMAT_VERSION = 2
_OUTER = ("time", "simulated", "launch")


class StateFile:
    """Saves and loads a patrol's state.

    ``path`` holds the snapshot, and a file beside it the policy. Failures raise PatrolError.
    """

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
        # A robot can be paused before it has ever had a policy.
        return snapshot, load_policy(self._policy_path) if snapshot.absences else None

    def save(self, snapshot: Snapshot, policy: Policy | None) -> None:
        if policy and policy is not self._policy:
            save_policy(policy, self._policy_path)
            self._policy = policy
        write_text(self.path, snapshot_text(snapshot))


def snapshot_text(snapshot: Snapshot) -> str:
    need = snapshot.need.name.lower() if snapshot.need else None
    inner = vars(snapshot) | {"need": need, "dock": snapshot.dock.value}
    outer = {key: inner.pop(key) for key in _OUTER}
    return json.dumps({"format_version": FORMAT_VERSION, **outer, "patrol": inner}, indent=1) + "\n"


def snapshot_in(text: str) -> Snapshot:
    try:
        content = json.loads(text)
        if (version := content["format_version"]) not in (1, FORMAT_VERSION):
            raise PatrolError(f"its format_version is over {FORMAT_VERSION}. Upgrade rte_patrol.")
        inner = _from_version_1(**content["patrol"]) if version == 1 else content["patrol"]
        place = inner["dock_position"]
        typed = {
            "closures": [Closure(*closure) for closure in inner["closures"]],
            "need": Need[inner["need"].upper()] if inner["need"] else None,
            "dock": LastKnown(inner["dock"]),
            "dock_position": (place[0], place[1]) if place else None,
        }
        snapshot = Snapshot(**inner | typed | {key: content[key] for key in _OUTER})
        if _is_sound(snapshot):
            return snapshot
    except PatrolError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        pass
    raise PatrolError("it is damaged, or is no state file.")


def _from_version_1(closed: list[str], need: str, docked: bool, **same: Any) -> dict[str, Any]:
    return same | {
        "paused_for_a_goal": same["paused"] == OPERATOR_GOAL,
        "closures": [[name, 0.0, True] for name in closed],
        "need": Need(need).name if need else None,
        "dock": (LastKnown.ON if docked else LastKnown.OFF).value,
        "dock_position": None,
    }


def _is_sound(snapshot: Snapshot) -> bool:
    numbers = [snapshot.time, snapshot.battery or 0, *snapshot.absences.values()]
    numbers += [*(snapshot.dock_position or ()), *(c.version for c in snapshot.closures)]
    texts = [snapshot.launch, snapshot.near, snapshot.paused]
    texts += [closure.waypoint for closure in snapshot.closures]
    flags = [snapshot.simulated, *(closure.closed for closure in snapshot.closures)]
    return (
        all(map(math.isfinite, numbers))
        and all(isinstance(text, str) for text in texts)
        and all(isinstance(flag, bool) for flag in flags)
    )
