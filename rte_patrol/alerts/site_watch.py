"""What only an onlooker can tell of: a silent computer, and a shift that did not start."""

from collections.abc import Sequence
from typing import NamedTuple

from rte_patrol.patrol.robot_state import Mode, RobotState

_SILENT = 30.0  # s, where states come every 10 s
_START = 300.0  # s for a robot to be on duty, from a shift's start
_LONE = ""


class _Shift(NamedTuple):
    name: str  # empty between shifts
    start: float
    end: float
    is_next_a_shift: bool


class SiteWatch:
    """Hears a lone robot or a team. ``now`` is seconds of real time, and ``clock`` the node's."""

    def __init__(self, now: float) -> None:
        self._robots = [_LONE]
        self._began = self._planner_heard = now
        self._latest: dict[str, tuple[RobotState, float]] = {}  # and when it came
        self._shift: _Shift | None = None
        self._has_started = False  # that shift

    @property
    def robots(self) -> Sequence[str]:
        """The namespaces of a team's robots, or an empty one for a lone robot."""
        return self._robots

    def hear_team(self, robots: Sequence[str], now: float) -> None:
        """Take a sign of life from a team's planner."""
        self._robots, self._planner_heard = list(robots), now

    def hear_state(self, robot: str, state: RobotState, now: float) -> None:
        self._latest[robot] = state, now
        self._has_started |= state.on_duty and not state.is_resting

    def hear_shift(self, name: str, start: float, end: float, is_next_a_shift: bool) -> None:
        shift = _Shift(name, start, end, is_next_a_shift)
        self._has_started &= bool(self._shift and self._shift.start == start)
        self._shift = shift

    def troubles(self, now: float, clock: float) -> dict[str, str]:
        """Return a sentence for each, by a key. A team's planner tells of its silent robots."""
        found, is_team = {}, self._robots != [_LONE]
        if is_team and now > self._planner_heard + _SILENT:
            found["silent planner"] = (
                "the team's planner is silent, so no robot can be sent to an alarm or covered for"
            )
        for robot in self._robots if not is_team or found else ():
            state, heard = self._latest.get(robot, (None, self._began))
            name = robot or (state.robot_id if state else "the robot")
            if state and state.mode is Mode.STOPPED:
                found[f"silent {robot}".strip()] = f"the patroller of {name} has been stopped"
            elif now > heard + _SILENT:
                found[f"silent {robot}".strip()] = f"{name} is silent"
        return found | self._shift_trouble(now, clock)

    def _shift_trouble(self, now: float, clock: float) -> dict[str, str]:
        if (shift := self._shift) is None or now < self._began + _SILENT:
            return {}
        if clock > shift.end + _SILENT:
            what = "a shift has not started" if shift.is_next_a_shift else "a shift has not ended"
            return {"shift": f"{what}, because the planner is silent"}
        if shift.name and not self._has_started and clock > shift.start + _START:
            states = (self._latest[robot] for robot in self._robots if robot in self._latest)
            doing = next((s.sentence for s, heard in states if now < heard + _SILENT), "silent")
            return {"shift": f"the shift {shift.name} has not started, as a robot is {doing}"}
        return {}
