"""Which visits count in a drill: those of the real robot, live, and each of them once."""

from collections import deque
from typing import Any

_MOST_HELD = 20_000


class LiveVisitFilter:
    """Holds a visit back until the patroller that made it has shown itself to be alive.

    It takes the messages of one robot.
    """

    def __init__(self) -> None:
        self.held: deque[Any] = deque(maxlen=_MOST_HELD)
        self._latest: dict[str, int] = {}  # the sequence number of each run that was heard
        self._counted: dict[str, int] = {}  # likewise, of the visits from before the drill

    def note_counted(self, visit: Any) -> None:
        """Note a visit that has counted before the patrol was known to be real."""
        self._counted[visit.run_id] = visit.sequence

    def hear(self, run_id: str) -> list[Any]:
        """Note a real patroller. Return the visits of it that were held back."""
        if run_id in self._latest:
            return []
        self._latest[run_id] = self._counted.get(run_id, -1)
        held = list(self.held)
        self.held.clear()
        return [visit for visit in held if self.admits(visit)]

    def admits(self, visit: Any) -> bool:
        """Say whether a visit is new, and from a real patroller that has been heard to live."""
        if visit.simulated:
            return False
        if visit.run_id not in self._latest:
            self.held.append(visit)
        elif visit.sequence > self._latest[visit.run_id]:
            self._latest[visit.run_id] = visit.sequence
            return True
        return False
