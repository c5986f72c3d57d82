"""Which of a team's robots are away, and why. It does no I/O and reads no clock."""

import enum
import math
from dataclasses import dataclass, fields

from rte_patrol.errors import require_positive
from rte_patrol.options import SECONDS, option
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.patrol.team_protocol import Heartbeat

_CUT_OFF = 1 / 3  # of silence_timeout with no message at all, which suggests that we were cut off


@dataclass(frozen=True)
class AvailabilitySettings:
    """How long a team's planner waits for a robot, in seconds of real time."""

    silence_timeout: float = option(
        10.0, "how long a robot may be silent before its team takes over", SECONDS
    )
    pause_timeout: float = option(
        60.0, "how long a robot may be paused or waiting before its team takes over", SECONDS
    )
    join_timeout: float = option(
        30.0, "how long to wait for the other robots once one is heard", SECONDS
    )

    def __post_init__(self) -> None:
        for field in fields(self):
            require_positive(field.name, getattr(self, field.name))


class Away(enum.Enum):
    """Why others stand in for a robot. The value reads on from "because"."""

    CHARGING = "it is charging"  # this and the next need nobody's attention
    RESTING = "it is resting"
    RESPONDING = "it is responding to an alarm"
    WATCHING = "it has seen someone"
    SILENT = "it is silent"
    WAITING = "it is waiting"
    PAUSED = "it is paused"
    STUCK = "it is stuck"
    STOPPED = "it is stopped"
    UNPROVEN = "it has not driven yet"


_AWAY_WHEN = {mode: Away[mode.name] for mode in Mode if mode.name in Away.__members__}


@dataclass
class Member:
    """What is known of one robot. Times are on the caller's clock."""

    run_id: str = ""  # of the patroller that is in charge
    state: RobotState | None = None  # of that run
    heartbeat: Heartbeat | None = None  # likewise
    away: Away | None = None
    heard: float = -math.inf
    excused: float = -math.inf  # until when its silence does not count
    idle: float = 0.0  # s off duty since it last drove
    counted: float = -math.inf  # the time up to which that is counted
    on_duty_since: float = math.inf
    is_resting: bool = False  # by its latest state, which a restart or a silence does not change

    def judge_rest(self) -> None:
        """Go by its state. Release 2.1 names a rest in a wait only in its heartbeat."""
        if state := self.state:
            is_named = state.mode is Mode.WAITING and self.heartbeat and self.heartbeat.sent_home
            self.is_resting = state.is_resting or bool(is_named)

    @property
    def is_working(self) -> bool:
        """Whether it guards all that it can. With all of its waypoints closed, that is none."""
        on_duty = bool(self.state and self.state.on_duty)
        return on_duty or bool(self.state and self.heartbeat and self.heartbeat.is_idle)

    @property
    def is_held_up(self) -> bool:
        """Whether there is no telling when it will be back from its dock."""
        return self.is_resting or bool(self.state and self.state.is_hindered)

    @property
    def unreachable(self) -> set[str]:
        return set(self.heartbeat.unreachable if self.heartbeat else ())

    @property
    def following(self) -> str | None:
        """The id of the policy that it last said it had, if it has said."""
        latest = self.heartbeat or self.state
        return latest.policy_id if latest else None


class AvailabilityMonitor:
    """Decides which robots of a team are away.

    Robots are numbered as in the team. Call the ``hear`` methods, then ``update``, then read.

    Silence is measured against anyone's latest message, so if all are silent none is relieved.
    A caller whose robots cannot die says so with ``robots_can_fail=False``.
    """

    def __init__(
        self, robots: int, settings: AvailabilitySettings, robots_can_fail: bool = True
    ) -> None:
        self.settings = settings
        self.members = [Member() for _ in range(robots)]
        self.knows_all = False  # whether each robot has reported, or has had its time to
        self._robots_can_fail = robots_can_fail
        self._latest = -math.inf

    @property
    def away(self) -> dict[int, Away]:
        return {robot: member.away for robot, member in enumerate(self.members) if member.away}

    @property
    def due(self) -> float:
        """When a pause will have lasted too long."""
        idle = (member for member in self.members if not (member.away or member.is_working))
        timeout = self.settings.pause_timeout
        return min((m.counted + timeout - m.idle for m in idle), default=math.inf)

    def is_silent(self, robot: int, now: float) -> bool:
        return (
            self._robots_can_fail
            and now > self.members[robot].heard + self.settings.silence_timeout
        )

    def hear_presence(self, robot: int, now: float, run_id: str) -> None:
        """Note a sign of life from the patroller that is in charge of a robot."""
        if now > self._latest + _CUT_OFF * self.settings.silence_timeout:
            for other in self.members:  # links come back one by one, as robots start one by one
                if other.excused == -math.inf:
                    other.excused = now + self.settings.join_timeout
        member = self.members[robot]
        if member.run_id not in ("", run_id) and self.is_silent(robot, now):
            member.away = Away.SILENT  # it was dead, and not just out of hearing with the others
        self._count_idle_time(member, now)
        self._latest = member.heard = now
        member.excused = -math.inf
        if run_id != member.run_id:  # what the last run said no longer holds
            member.run_id, member.state, member.heartbeat = run_id, None, None
            member.on_duty_since = math.inf

    def hear_state(self, robot: int, now: float, state: RobotState) -> None:
        member = self.members[robot]
        self._count_idle_time(member, now)
        member.state = state
        member.judge_rest()
        member.on_duty_since = min(member.on_duty_since, now) if state.on_duty else math.inf

    def update(self, now: float, found_stand_ins: bool) -> None:
        """Decide who is away. ``found_stand_ins``: an earlier planner has relieved some robot."""
        for member in self.members:
            self._count_idle_time(member, min(now, member.heard) if self._robots_can_fail else now)
            if self._has_driven(member, now):
                member.idle = 0.0
            member.away = self._why_away(member, now, found_stand_ins and not self.knows_all)
        self.knows_all = self.knows_all or all(m.state or m.away for m in self.members)

    def _count_idle_time(self, member: Member, now: float) -> None:
        if not member.is_working and now > member.counted > -math.inf:
            member.idle += now - member.counted
        member.counted = max(member.counted, now)

    def _has_driven(self, member: Member, now: float) -> bool:
        if heartbeat := member.heartbeat:
            return member.is_working and (heartbeat.has_driven or heartbeat.is_idle)
        return now > member.on_duty_since + self.settings.silence_timeout  # release 2.0 sends none

    def _why_away(self, member: Member, now: float, at_once: bool) -> Away | None:
        limit = max(member.heard + self.settings.silence_timeout, member.excused)
        if self._robots_can_fail and self._latest > limit:
            return Away.SILENT
        if member.excused > member.heard + self.settings.silence_timeout and member.away:
            return member.away
        mode = member.state.mode if member.state else Mode.WAITING
        if member.is_working:
            if (member.away is None and not at_once) or self._has_driven(member, now):
                return None
            return Away.CHARGING if member.away is Away.CHARGING else Away.UNPROVEN
        # A robot may also undock at a start, in case it is on its dock.
        if mode.is_for_charging and (mode is not Mode.UNDOCKING or member.away is Away.CHARGING):
            return Away.CHARGING
        is_long = member.idle >= self.settings.pause_timeout - 1e-6
        if member.away or is_long or (at_once and member.state):
            return _AWAY_WHEN.get(mode, Away.WAITING)
        return None
