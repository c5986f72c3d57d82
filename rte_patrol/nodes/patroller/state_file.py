"""Keeping a patrol's policy and snapshot on disk, for the patroller that follows this one."""

import json
import logging
import math
import os
import time
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, about
from rte_patrol.files import read_text, require_writable, write_text
from rte_patrol.markov import Policy, load_policy, save_policy
from rte_patrol.nodes.common import launch_watchdog
from rte_patrol.patrol.snapshot import Snapshot, recall, remember
from rte_patrol.patrol.state_machine import Patrol

log = logging.getLogger(__name__)

FORMAT_VERSION = 1
_EVERY = 1.0  # s between saves, unless the status changes


class StateFile:
    """``path`` holds the snapshot, and a file beside it the policy. A launch gives a default."""

    def __init__(self, path: str, patrol: Patrol, namespace: str = "/") -> None:
        self._patrol = patrol
        self._launch = launch_watchdog.folder()
        own = namespace.rstrip("/").replace("/", "-")  # a team's robots may share a launch
        self._path = self._launch and self._launch / f"patrol{own}.json"
        if path:
            self._path = Path(os.path.expanduser(path))
            require_writable(self._path)
        self._policy: Policy | None = None  # that is on disk
        self._saved = -math.inf
        self._sound = True

    def restore(self, clock: float) -> Policy | None:
        """Give the patrol what the last one knew. Return its policy, if that can be followed."""
        if self._path is None or not self._path.exists():
            return None
        context = self._patrol.context
        try:
            with about(self._path):
                content, snapshot = _parse(read_text(self._path, limits.FILE_BYTES))
            if content["simulated"] != context.driver.simulated:
                raise PatrolError(f"{self._path}: a simulation and a real robot share no state.")
            policy = load_policy(_policy_path(self._path))
        except PatrolError as error:
            # What was lost may have been a pause, so the robot must not simply drive off.
            self._patrol.pause("its state file cannot be used")
            log.warning("starting paused, because %s", error)
            return None
        if not (self._launch and content["launch"] == str(self._launch)):  # then it is no respawn
            snapshot = replace(snapshot, paused=snapshot.paused or self._patrol.paused.reason)
        recall(
            self._patrol, snapshot, max(clock - content["time"], 0) * context.settings.time_scale
        )
        log.info("carrying on from %s", self._path)
        return policy

    def save(self, clock: float, urgent: bool = False) -> None:
        """Write it, if that is due. A full disk is no reason to stop a patrol."""
        policy = self._patrol.policy
        if self._path is None or policy is None:
            return
        if not urgent and time.monotonic() < self._saved + _EVERY:
            return
        self._saved = time.monotonic()
        content = {
            "format_version": FORMAT_VERSION,
            "time": clock,
            "simulated": self._patrol.context.driver.simulated,
            "launch": str(self._launch or ""),
            "patrol": asdict(remember(self._patrol)),
        }
        try:
            if policy is not self._policy:
                save_policy(policy, _policy_path(self._path))
                self._policy = policy
            write_text(self._path, json.dumps(content, indent=1) + "\n")
            self._sound = True
        except PatrolError as error:
            if self._sound:
                log.warning("a restart would lose the patrol's state: %s", error)
            self._sound = False


def _policy_path(path: Path) -> Path:
    return path.with_name(f"{path.stem}.policy.json")


def _parse(text: str) -> tuple[dict[str, Any], Snapshot]:
    try:
        content = json.loads(text)
        if content["format_version"] != FORMAT_VERSION:
            raise PatrolError(f"its format_version is not {FORMAT_VERSION}. Upgrade rte_patrol.")
        snapshot = Snapshot(**content["patrol"])
        numbers = [content["time"], *snapshot.absences.values(), snapshot.battery or 0]
        texts = [content["launch"], snapshot.near, snapshot.paused, snapshot.need, *snapshot.closed]
        sound = all(map(math.isfinite, numbers)) and all(isinstance(x, str) for x in texts)
        if sound and isinstance(content["simulated"], bool):
            return content, snapshot
    except PatrolError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise PatrolError("it is damaged, or is no state file.")
