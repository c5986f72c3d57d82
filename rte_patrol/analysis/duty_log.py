"""What one robot did besides visiting, from its states, missed deadlines and tasks."""

import enum
import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import Any

from rte_patrol.analysis.tables import Table, duration, percent
from rte_patrol.markov.top_ups import DAY
from rte_patrol.patrol.events import Event, MissedDeadline, TaskResult
from rte_patrol.patrol.robot_state import Mode, Need, RobotState

_MOST_TEXTS = 50  # different ones; error texts that hold numbers never repeat
_UNKNOWN = ("unknown", "as its statuses were not recorded")
_RESTARTING = ("stopped", "until its patroller was started again")


class _Charge(enum.Enum):
    TOP_UP = enum.auto()
    FULL = enum.auto()


@dataclass
class Duties:
    """One robot's totals: time off duty, charges, deadlines and tasks. Times are patrol seconds."""

    time: float = 0.0  # on duty and off, but for rests
    off_duty: dict[tuple[str, str], float] = field(default_factory=dict)  # by activity and reason
    charges: int = 0
    faults: Counter[str] = field(default_factory=Counter)
    moves: int = 0
    overruled: int = 0
    missed_deadlines: int = 0
    causes: Counter[str] = field(default_factory=Counter)  # of those whose messages are known
    tasks_done: int = 0
    task_failures: Counter[str] = field(default_factory=Counter)
    top_ups: int = 0  # which are not among the charges
    top_up_time: float = 0.0  # on charge in them
    rest_time: float = 0.0  # from patrol/dock to patrol/resume

    @property
    def off_duty_time(self) -> float:
        return math.fsum(self.off_duty.values())

    @property
    def off_duty_share(self) -> float | None:
        return self.off_duty_time / self.time if self.time else None

    @property
    def overruled_share(self) -> float | None:
        return self.overruled / self.moves if self.moves else None

    def fields(self) -> dict[str, Any]:
        """Return it all for JSON."""
        keys = ("time", "off_duty_time", "off_duty_share", "charges", "moves", "overruled")
        keys_too = ("overruled_share", "missed_deadlines", "tasks_done", "top_ups", "top_up_time")
        return {key: getattr(self, key) for key in (*keys, *keys_too)} | {
            "rest_time": self.rest_time,
            "tasks_failed": self.task_failures.total(),
            "off_duty": [
                {"activity": activity, "reason": reason, "time": time}
                for (activity, reason), time in self.off_duty.items()
            ],
            "faults": dict(self.faults),
            "missed_deadline_causes": dict(self.causes),
            "task_failures": dict(self.task_failures),
        }

    def lines(self) -> list[tuple[str, str]]:
        """Return the totals for people, each with its label."""
        share = f"{percent(self.off_duty_share)} of {duration(self.time)}"
        lines = [
            ("off duty", f"{duration(self.off_duty_time)}: {share}"),
            ("charges", f"{self.charges:,}"),
            (
                "moves overruled",
                f"{self.overruled:,}: {percent(self.overruled_share)}, for a deadline",
            ),
            ("missed deadlines", f"{self.missed_deadlines:,}"),
        ]
        if self.top_ups and self.time:
            a_day, share = self.top_ups * DAY / self.time, percent(self.top_up_time / self.time)
            lines[1:2] = [
                ("top-ups", f"{self.top_ups:,}: {a_day:,.0f} a day, {share} of the time on charge"),
                ("full charges", f"{self.charges:,}"),
            ]
        if self.rest_time:
            lines += [("rests", f"{duration(self.rest_time)}, which no other figure counts")]
        if self.tasks_done or self.task_failures:
            lines += [("tasks", f"{self.tasks_done:,} done, {self.task_failures.total():,} failed")]
        return lines

    def tables(self) -> dict[str, Table]:
        """Return the details that there are, by their captions."""
        longest_first = sorted(self.off_duty.items(), key=lambda item: -item[1])
        rows = [[" ".join(why), duration(t), percent(t / self.time)] for why, t in longest_first]
        tables = {"Time off duty": (["off duty", "time", "share"], rows)}
        for caption, title, counts in (
            ("Faults", "fault", self.faults),
            ("Missed deadlines", "deadline missed because", self.causes),
            ("Failed tasks", "failed task", self.task_failures),
        ):
            tables[caption] = [title, "times"], [[t, f"{n:,}"] for t, n in counts.most_common()]
        return {caption: table for caption, table in tables.items() if table[1]}


class DutyLog:
    """Adds one robot's events up into its ``Duties``.

    Takes each event once, in order. A run's totals are cumulative, so they outlast any loss.
    """

    def __init__(self) -> None:
        self.duties = Duties()
        self._latest: dict[str, RobotState] = {}  # by run
        self._missed: defaultdict[str, int] = defaultdict(int)  # by run
        self._is_resting = False

    def add(self, event: Event) -> None:
        """Count the robot's next event. Visits and navigation failures change nothing here."""
        if isinstance(event, RobotState):
            self._add_state(event)
        elif isinstance(event, MissedDeadline):
            self._note_missed(event.run_id, event.sequence + 1)
            count_text(self.duties.causes, event.cause)
        elif isinstance(event, TaskResult):
            if event.success:
                self.duties.tasks_done += 1
            else:
                count_text(self.duties.task_failures, f"{event.task}: {event.message}")

    def note_restart(self, seconds: float) -> None:
        """Add the time between two runs."""
        if 0 < seconds < math.inf and self._is_resting:
            self.duties.rest_time += seconds
        elif 0 < seconds < math.inf:
            self.duties.time += seconds
            self._add_off_duty(_RESTARTING, seconds)

    def _add_state(self, state: RobotState) -> None:
        duties = self.duties
        last = self._latest.get(state.run_id) or state._replace(
            patrol_time=0.0,
            off_duty_time=0.0,
            moves=0,
            overruled=0,
            mode=Mode.STOPPED,
            fault_texts=[],
        )
        self._latest[state.run_id] = state
        elapsed = max(state.patrol_time - last.patrol_time, 0.0)
        was_resting, self._is_resting = self._is_resting, state.is_resting
        if was_resting:
            duties.rest_time, elapsed = duties.rest_time + elapsed, 0.0
        duties.time += elapsed
        duties.moves += state.moves - last.moves
        duties.overruled += state.overruled - last.overruled
        self._note_missed(state.run_id, state.missed_deadlines)
        known = state.sequence == last.sequence + 1 and not last.on_duty
        self._add_off_duty(
            (last.activity, last.reason) if known else _UNKNOWN,
            min(state.off_duty_time - last.off_duty_time, elapsed),
        )
        before, charge = _charge_of(last), _charge_of(state)
        if before is _Charge.TOP_UP and state.sequence == last.sequence + 1:
            duties.top_up_time += elapsed
        if charge is not before:
            duties.top_ups += charge is _Charge.TOP_UP
            duties.charges += charge is _Charge.FULL
        if state.fault and state.fault != last.fault:
            count_text(duties.faults, state.fault)

    def _add_off_duty(self, why: tuple[str, str], seconds: float) -> None:
        times = self.duties.off_duty
        if seconds > 1e-6:
            why = why if why in times or len(times) < _MOST_TEXTS else ("other", "")
            times[why] = times.get(why, 0.0) + seconds

    def _note_missed(self, run_id: str, total: int) -> None:
        self.duties.missed_deadlines += (more := max(total - self._missed[run_id], 0))
        self._missed[run_id] += more


def _charge_of(state: RobotState) -> _Charge | None:
    if state.mode is not Mode.CHARGING or state.is_resting:
        return None
    return _Charge.TOP_UP if state.need == Need.TOP_UP else _Charge.FULL


def count_text(counts: Counter[str], text: str) -> None:
    """Count a text, in bounded memory."""
    counts[text if text in counts or len(counts) < _MOST_TEXTS else "other"] += 1
