"""The recording of a run, and rule 8: its report agrees with what happened."""

import itertools
import math
from collections import Counter, defaultdict
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

from faults.rules import Violation
from rte_patrol import topics
from rte_patrol.analysis.reports import predictions
from rte_patrol.analysis.reports.builder import build_report
from rte_patrol.messages import event_message, policy_message
from rte_patrol.patrol import Visit
from rte_patrol.patrol.events import TaskResult
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.teams import Team
from rte_patrol.teams.plan import as_plan
from rte_patrol.teams.team_file import team_text

SLACK = 30.0  # s: states and the team's state are repeated every 10 s, and may be late


class Recorder:
    """Runs beside the planner, and is a bag to the report."""

    path, notes = Path("bag"), ()

    def __init__(self, world):
        self._world = world
        self._always_planned = {waypoint.name for waypoint in world.scenario.roadmap.waypoints}
        self._messages = []
        self._is_team = len(world.robots) > 1
        self._visits = defaultdict(list)  # the true times, by waypoint
        self._results = Counter()  # of tasks, by run
        self._resting = []  # when each state was sent, by which robot, and whether it rested
        self._rests_now = defaultdict(bool)
        self._heard_late = False  # of the start or the end of a rest
        self._recorded = 0  # visits
        self._longest_stay = 0.0  # of any top-up, during which a robot counts as on duty

    def messages(self):
        return iter(self._messages)

    def see(self, robot, event):
        """Take an event as it happens."""
        if isinstance(event, TaskResult):
            self._results[event.run_id] += 1
        elif isinstance(event, Visit):
            self._visits[event.waypoint].append(self._world.clock.now)
            if top_ups := robot.policy.top_ups:
                self._longest_stay = max(self._longest_stay, top_ups.longest_stay)
            off = math.dist(robot.body.position, self._world.building.places[event.waypoint])
            if off > max(robot.settings.pass_radius, 0.25):
                raise Violation(
                    8, f"{robot.name} claims a visit to {event.waypoint} from elsewhere"
                )

    def check_tasks(self, robot):
        """Every task of a patroller that has ended properly has a result."""
        if robot.camera.begun != self._results[robot.state.run_id]:
            raise Violation(8, f"a task of {robot.name} has no result")

    def take(self, robot):
        for sent, event in robot.events.take():
            namespace = f"/{robot.name}" if self._is_team else "/"
            self._record(namespace, event_message(_make, _header(sent), event))
            self._recorded += isinstance(event, Visit)
            if isinstance(event, RobotState):
                self._resting.append((sent, robot, event.is_resting))
                is_news, self._rests_now[robot] = (
                    event.is_resting != self._rests_now[robot],
                    event.is_resting,
                )
                self._heard_late |= is_news and self._world.clock.now > sent + SLACK / 2

    def see_plan(self, plan):
        self._always_planned &= as_plan(plan).priorities.keys()
        header = _header(self._world.clock.now)
        if isinstance(plan, Team):
            names = [robot.name for robot in self._world.robots]
            fields = {"team": team_text(plan), "robots": names, "simulated": False}
            self._record("/", _make("Team", header=header, **fields))
        else:
            self._record("/", policy_message(_make, header, plan))

    def see_team_event(self, event):
        header = _header(self._world.clock.now)
        self._record("/", _make(type(event).__name__, header=header, **event._asdict()))

    def check_report(self):
        # The predicted guard takes a fifth of a run's time, and no rule judges it.
        quick = mock.patch.object(predictions, "_add_weak_spots", return_value=[])
        with quick if self._world.scenario.seed % 20 else nullcontext():
            report = build_report(self)
        if report.visits != self._recorded:
            raise Violation(8, f"the report has {report.visits} visits, and not {self._recorded}")
        is_blurred = any("missing" in note or "left out" in note for note in report.notes)
        # A report takes a team's states in the order in which they came.
        is_blurred |= self._is_team and self._heard_late
        if not is_blurred and self._recorded == sum(map(len, self._visits.values())) > 0:
            self._check_absences([s for s in report.sections if bool(s.team) == self._is_team])

    def _check_absences(self, sections):
        first = min(times[0] for times in self._visits.values())
        end = max(message.header.stamp.sec for *_, message in self._messages)  # of the recording
        everyones = sorted(itertools.chain(*self._visits.values(), [self._world.clock.now]))
        rests = self._rests()
        # A team's rest may be over for one robot before another's late state tells of it.
        sure_rests = [(a, b) for a, b in rests if b - a > SLACK / 2 or not self._is_team]

        def longest(times, rests=rests):
            """Return the longest absence. A rest ends one, and the next begins after it."""
            edges = sorted(
                [*times, *(t for rest in rests for t in rest if times[0] < t < times[-1])]
            )
            spans = itertools.pairwise(edges)
            kept = (b - a for a, b in spans if not any(x <= a and b <= y for x, y in rests))
            return max(kept, default=0)

        for name in sorted(self._always_planned):
            times = [first, *self._visits[name], end]
            true, most = longest(times), longest(times, sure_rests)
            places = (section.waypoints[name] for section in sections if name in section.waypoints)
            said = max((place.longest_absence or 0 for place in places), default=0)
            if not true - SLACK <= said <= most + SLACK:
                raise Violation(8, f"{name} waited {true:.0f} s, but the report says {said:.0f} s")
        idle = longest(everyones)
        uncovered = sum(post.time_uncovered for s in sections for post in s.coverage.values())
        on_duty = 6 * self._world.building.diameter + self._longest_stay + SLACK
        if self._is_team and idle > on_duty and uncovered < idle / 2:
            raise Violation(
                8, f"nobody visited for {idle:.0f} s; {uncovered:.0f} s are not covered"
            )

    def _rests(self):
        """Return when the site rested, by the recorded states, which rule 6 judges."""
        rests, resting = [], set()
        for sent, robot, is_resting in sorted(self._resting, key=lambda entry: entry[0]):
            (resting.add if is_resting else resting.discard)(robot)
            is_open = bool(rests) and rests[-1][1] == math.inf
            if len(resting) == len(self._world.robots) and not is_open:
                rests.append([sent, math.inf])
            elif is_open and not is_resting:
                rests[-1][1] = sent
        return rests

    def _record(self, namespace, message):
        self._messages.append((namespace, topics.BY_MESSAGE[message.type], message))


def _make(name, /, **fields):
    return SimpleNamespace(type=name, **fields)


def _header(seconds):
    fraction, whole = math.modf(seconds)
    stamp = SimpleNamespace(sec=int(whole), nanosec=round(fraction * 1e9))
    return SimpleNamespace(stamp=stamp, frame_id="map")
