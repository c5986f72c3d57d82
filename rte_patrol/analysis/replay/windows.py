"""Choosing a few windows of a recording to replay, so that a page stays small."""

import math
import statistics
from collections.abc import Sequence
from itertools import pairwise

from rte_patrol.analysis.absence_clock import AbsenceClock
from rte_patrol.analysis.replay.layout import Layout
from rte_patrol.analysis.replay.model import Key, Replay, ReplayedAttack, Window
from rte_patrol.analysis.replay.motion import keys_of
from rte_patrol.analysis.replay.overview import Overview
from rte_patrol.analysis.replay.steps import Step, StepLog
from rte_patrol.intruder.attack import Attack
from rte_patrol.markov import Policy
from rte_patrol.patrol.robot_state import Mode, RobotState
from rte_patrol.roadmap.maps.occupancy import OccupancyMap

WINDOW = 1000  # visits
_ENTRIES = 20  # per visit that a window may hold in all, after which it ends early
_SHADES = (1, 2, 4, 10, 20, 30, 60, 120, 180, 240, 360, 600, 1200, 1800, 3600, 7200, 14_400)


def cut_replay(
    steps: StepLog, policies: Sequence[Policy], grid: OccupancyMap | None, visits: int
) -> Replay:
    """Return the replay of one site, in windows of so many ``visits``."""
    known = [waypoint for policy in policies for waypoint in policy.waypoints]
    planned = {w.name: False for w in known} | {w.name: True for w in known if w.priority}
    overview = Overview(visits, planned)
    for event in steps.events():
        if isinstance(event, Step):
            overview.add(event)
    builder = _WindowBuilder(Layout(policies, overview, grid), overview, steps, visits)
    for event in steps.events():
        builder.add(event)
    return builder.replay(steps.namespace)


class _WindowBuilder:
    """Fills the windows that an overview has chosen, each up to a limit of size."""

    def __init__(self, layout: Layout, overview: Overview, steps: StepLog, visits: int) -> None:
        self._layout, self._overview = layout, overview
        self._robots, self._shifts = steps.labels, steps.shifts
        spans = overview.spans()
        self._windows = [
            Window(
                *span,
                [[] for _ in steps.robots],
                [[] for _ in steps.robots],
                [[(overview.start, True)] for _ in layout.scene.names],
            )
            for span in spans
        ]
        self._room = [_ENTRIES * visits * (3 if len(spans) == 1 else 1) for _ in spans]
        self._last: dict[int, Step] = {}
        self._last_before: dict[tuple[int, int], Step] = {}  # by window and robot
        self._modes: dict[int, Mode | None] = {}
        self._clock = AbsenceClock(overview.start, layout.index)

    def add(self, event: Step | Attack) -> None:
        if isinstance(event, Attack):
            self._add_attack(event)
        elif event.visit is None or event.visit.waypoint in self._layout.index:
            self._add_step(event)

    def replay(self, namespace: str) -> Replay:
        overview, scene = self._overview, self._layout.scene
        for number, robot in list(self._last_before):
            self._extend(number, robot, [])
        for window in self._windows:
            window.attacks = sorted(set(window.attacks))  # a restarted intruder repeats some
        first = self._windows[0]
        longest = [
            max(b[0] - a[0] for a, b in pairwise([*waits, (first.end, True)]))
            for waits, guarded in zip(first.waits, scene.guarded, strict=True)
            if guarded
        ]
        typical = statistics.median(longest or [0.0])
        long_wait = min(_SHADES, key=lambda shade: abs(math.log(shade / max(typical, 1))))
        trip = (overview.end - overview.start) / overview.visits * len(self._robots)
        return Replay(
            namespace,
            self._robots,
            scene,
            self._windows,
            overview.start,
            overview.end,
            overview.visits,
            long_wait,
            trip,
        )

    def _add_attack(self, attack: Attack) -> None:
        shift, waypoint = self._shifts.get(attack.run_id), self._layout.index.get(attack.waypoint)
        if shift is None or waypoint is None:
            return
        start, end = attack.start_time + shift, attack.end_time + shift
        for number, window in enumerate(self._windows):
            if end >= window.start and start <= window.end:
                strike = ReplayedAttack(
                    start, end, waypoint, bool(attack.captured), attack.attack_duration
                )
                window.attacks.append(strike)
                self._spend(number, 1, start)

    def _add_step(self, step: Step) -> None:
        robot, last = step.robot, self._last.get(step.robot)
        since = last.time if last else step.time
        mode = None if step.broken else self._modes.get(robot)
        activities = [(since, "")] if step.broken else []
        for time, state in step.changes:
            label = "" if state.mode is Mode.PATROLLING else _label(state)
            activities.append((max(time, since), label))
        index, lost = self._layout.index, self._clock.lose_visits(robot) if step.lost else []
        marks = [(index[name], since, False) for name in lost]
        for name in (step.visit.waypoint, *step.in_sight) if step.visit else ():
            marks.append((index[name], step.time, True))
            self._clock.visit(name, step.time, robot)

        for number, window in enumerate(self._windows):
            if since > window.end and last:
                continue
            if step.time < window.start:  # only how things stand matters yet
                window.activities[robot][:] = activities[-1:] or window.activities[robot][-1:]
                for waypoint, time, known in marks:
                    window.waits[waypoint] = [(time, known)]
                if step.visit:
                    self._last_before[number, robot] = step
                else:
                    self._extend(number, robot, keys_of(self._layout, last, step, mode))
                continue
            keys = keys_of(self._layout, last, step, mode)
            self._extend(number, robot, keys)
            window.activities[robot] += activities
            for waypoint, time, known in marks:
                window.waits[waypoint].append((time, known))
            self._spend(number, len(keys) + 4 * len(activities) + len(marks), step.time)
        self._last[robot] = step
        self._modes[robot] = step.changes[-1][1].mode if step.changes else mode

    def _extend(self, number: int, robot: int, keys: list[Key]) -> None:
        """Add to a robot's track in a window, which starts with its last visit before that."""
        track = self._windows[number].tracks[robot]
        if before := self._last_before.pop((number, robot), None):
            track[:] = keys_of(self._layout, None, before, None)
        track += [key for key in keys if key[:3] != (track[-1][:3] if track else None)]

    def _spend(self, number: int, entries: int, time: float) -> None:
        self._room[number] -= entries
        if self._room[number] < 0:
            window = self._windows[number]
            window.end = max(min(window.end, math.nextafter(time, -math.inf)), window.start)
            window.title = "The start" if len(self._windows) == 1 else window.title


def _label(state: RobotState) -> str:
    return f"{state.activity} {state.reason}".strip()[:120]
