"""Patrol time, from a node's clocks."""

import logging

log = logging.getLogger(__name__)

_JUMP = 300.0  # s; a simulated clock that gains so much more than its pace explains was set
_PACE_MARGIN = 10.0  # times its mean pace, at which it may run for a while


class PatrolClock:
    """Says how many seconds have passed for a robot.

    With ``sim_time`` that is by the node's clock. Otherwise it is by the steady one, as the system
    clock may be set at any moment. No time passes when a clock is set back, nor when it is set
    ahead, unless the robot is ``simulated`` and so catches up on all that it has missed.
    """

    def __init__(self, sim_time: bool, simulated: bool) -> None:
        self._sim_time, self._simulated = sim_time, simulated
        self._last: tuple[float, float] | None = None
        self._passed = self._steady_passed = 0.0

    def advance(self, clock: float, steady: float) -> float:
        """Return the seconds since the last call, given the node's clock and the steady one."""
        last, self._last = self._last or (clock, steady), (clock, steady)
        real = max(steady - last[1], 0.0)
        if not self._sim_time:
            return real
        seconds = clock - last[0]
        expected = real * self._passed / self._steady_passed if self._steady_passed else real
        if self._simulated:
            seconds = max(seconds, 0.0)
        elif not 0 <= seconds <= _JUMP + _PACE_MARGIN * expected:
            log.warning("the clock has jumped by %+.0f s, which counts as no time", seconds)
            seconds = expected
        self._passed, self._steady_passed = self._passed + seconds, self._steady_passed + real
        return seconds
