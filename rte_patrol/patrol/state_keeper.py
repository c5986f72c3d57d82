"""Carrying a patrol over a restart, and saying so when that cannot be done."""

import logging
import math

from rte_patrol.errors import PatrolError, about
from rte_patrol.markov import Policy
from rte_patrol.patrol.robot_state import Fault, Hold
from rte_patrol.patrol.state_file import Snapshot, StateFile
from rte_patrol.patrol.state_machine import Patrol

log = logging.getLogger(__name__)

_CLOCK_SLACK = 5.0  # s by which a clock may be corrected between a save and the next start
_CLOCK_FAULT_TIME = 600.0  # s for which a clock that started behind is a fault, at most


class StateKeeper:
    """Saves a patrol to its state file, if it has one, and restores it from there.

    ``launch`` tells a respawn within one launch from a new start. ``clock`` is the node's.
    """

    def __init__(self, patrol: Patrol, file: StateFile | None, launch: str) -> None:
        self._patrol, self._file, self._launch = patrol, file, launch
        self._trouble = ""  # why the latest save failed
        self._clock_is_right_from = -math.inf

    def restore(self, clock: float) -> Policy | None:
        """Carry on from the file, and return its policy. An unusable file pauses the robot."""
        if self._file is None:
            return None
        if self._file.has_pause_mark:
            self._patrol.pause("it was paused when its state file could not be written")
        try:
            return self._restore(self._file, clock)
        except PatrolError as error:
            # What was lost may have been a pause, so the robot must not simply drive off.
            self._patrol.pause("its state file cannot be used")
            log.warning("starting paused, because %s", error)
            return None

    def save(self, clock: float) -> bool:
        """Write the file, and say whether a restart would find the state there.

        A failure is a fault, but no reason to stop a patrol.
        """
        if clock >= self._clock_is_right_from:
            self._patrol.note_fault(Fault.CLOCK_BEHIND, "")
        if self._file is None:
            return True
        patrol, self._trouble = self._patrol, ""
        simulated, has_policy = patrol.context.driver.simulated, bool(patrol.selector.absences.last)
        snapshot = Snapshot(clock, simulated, self._launch, has_policy, patrol.save())
        try:
            self._file.save(snapshot, patrol.policy)
        except PatrolError as error:
            self._trouble = str(error)
        fault = self._trouble and f"the state file's disk is full or faulty: {self._trouble}"
        patrol.note_fault(Fault.NOT_SAVED, fault)
        if not self._trouble or self._file.overwrite(snapshot):
            return True
        self._file.mark_pause(patrol.context.holds.standing is not None)
        return False

    def save_order(self, clock: float, pauses: bool) -> None:
        """Save after an order, and raise unless it is kept. One that ``pauses`` needs less."""
        if not (self.save(clock) or (pauses and self._file and self._file.has_pause_mark)):
            raise PatrolError(
                f"the robot obeys, but a restart would undo this order: {self._trouble} "
                "Make room on that disk, or mend it."
            )

    def mark_pause(self) -> None:
        """Keep a pause that comes before the file has been read, and so may not be written."""
        if self._file:
            self._file.mark_pause(True)

    def _restore(self, file: StateFile, clock: float) -> Policy | None:
        if (saved := file.load()) is None:
            return None
        (snapshot, policy), context = saved, self._patrol.context
        if snapshot.simulated != context.driver.simulated:
            self._file = file if snapshot.simulated else None  # it is the real robot's
            raise PatrolError(f"{file.path}: a simulation and a real robot share no state.")
        if self._launch and snapshot.launch == self._launch and not file.has_pause_mark:
            context.holds.release(Hold.PAUSE)  # start_paused is not for a respawn
        seconds = max(clock - snapshot.time, 0) * context.settings.time_scale
        if clock < snapshot.time - _CLOCK_SLACK and not snapshot.simulated:
            seconds = math.inf
            self._clock_is_right_from = min(snapshot.time, clock + _CLOCK_FAULT_TIME)
            self._patrol.note_fault(
                Fault.CLOCK_BEHIND,
                f"the clock started {snapshot.time - clock:,.0f} s behind the state file, so the "
                "length of the outage is unknown. Set the clock before the patrol starts",
            )
        if policy and policy.top_ups:  # before version 3, the snapshot did not name the dock
            context.recall_dock(policy.top_ups)
        with about(f"{file.path}: it is damaged"):
            self._patrol.restore(snapshot.patrol, seconds)
        log.info("carrying on from %s", file.path)
        return policy
