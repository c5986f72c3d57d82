"""Whether to start a process again, and how soon."""

import signal

BAD_INPUT = 2  # a node's exit code
DELAYS = (1.0, 2.0, 4.0, 8.0, 16.0)  # s before each new try; then it is given up
_STEADY = 600.0  # s of running, after which earlier crashes are forgiven
_MEANT = (BAD_INPUT, -signal.SIGINT, -signal.SIGTERM)  # the last two: told to end as it started


class Respawns:
    """The record of one process. Times are seconds on any one clock."""

    def __init__(self, started: float) -> None:
        self._started = started
        self._crashes = 0

    @property
    def given_up(self) -> bool:
        return self._crashes > len(DELAYS)

    def delay(self, code: int, now: float, *, unmeant: bool = False) -> float | None:
        """Note an exit. Return the seconds until the next start, if there is to be one.

        ``unmeant`` says that the process wanted to go on, so that only a clean exit is final.
        """
        if code == 0 or (code in _MEANT and not unmeant):
            return None
        self._crashes = 1 if now - self._started >= _STEADY else self._crashes + 1
        if self.given_up:
            return None
        delay = DELAYS[self._crashes - 1]
        self._started = now + delay
        return delay
