"""Going to look at an alarm's place, or saying why the robot cannot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from rte_patrol.errors import quoted
from rte_patrol.incidents.incident import UNDER_WAY, Callout, Response
from rte_patrol.incidents.lookouts import Lookout, lookouts
from rte_patrol.patrol.alarm_budget import AlarmBudget
from rte_patrol.patrol.driver import Result
from rte_patrol.patrol.duties.base import Duty, Parts
from rte_patrol.patrol.robot_state import Mode
from rte_patrol.patrol.routine import Routine, Wait
from rte_patrol.patrol.team_protocol import Readiness

_GOING = Wait(Mode.RESPONDING, "to an alarm")
_LOOKING = Wait(Mode.RESPONDING, "to an alarm, and looking round")
_TRIES = 2  # at each lookout
_PATIENCE = 600.0  # s for which a call may wait for the robot, on top of its crossings of the site
_CROSSINGS = 3
_CAUTION = 1.5  # times as much of the battery as planned, that a response may take
_UNDOCKING = 20.0  # s
_LOW_BATTERY = "its battery would not last there and back"


@dataclass
class _Call:
    """A callout, and how far the robot has come with it. Times are patrol time."""

    callout: Callout  # with the latest response
    waiting_since: float
    lookouts: list[Lookout] | None = None  # one for each try that is left, once they are known
    arrival: float = math.inf


class Responding(Duty):
    """Answers the robot's own alarms and those that its team's planner sends it to.

    It takes the higher priority first, and then the older. While it has one to go to, it sets
    ``is_called_out``, for which the charger takes the robot off its dock.
    """

    def __init__(self, parts: Parts) -> None:
        super().__init__(parts)
        self._calls: dict[str, _Call] = {}  # by the id of the incident
        self._of_team: list[Callout] = []
        self._budget = AlarmBudget(self._context.settings.alarm_share)
        self._current: _Call | None = None
        self._must_turn = False  # the current call has changed since the routine began
        self._has_news = False  # for the next update

    def take(self, callouts: Iterable[Callout]) -> None:
        """Take all the calls that a team's planner has for this robot, in place of its last."""
        before, self._of_team = self._of_team, list(callouts)
        self._has_news |= [own[:2] for own in before] != [own[:2] for own in self._of_team]

    def note_alarm(self) -> None:
        """Note that the robot's own alarms have changed, so that the next step is due at once."""
        self._has_news = True

    def readiness(self) -> Readiness:
        """Return what a team's planner needs to choose a robot, and the answers to its calls."""
        context, is_loaded = self._context, self._selector.loaded is not None
        ways = self._selector.ways_to_waypoints() if is_loaded else {}
        delay = _UNDOCKING * (context.wait.mode is Mode.CHARGING)
        return Readiness(
            context.run_id,
            self._objection() if is_loaded else "it has no policy",
            list(ways),
            [seconds + delay for seconds in ways.values()],
            self._range() if is_loaded else 0.0,
            [
                self._answer_to(self._calls[own.id])
                for own in self._of_team
                if own.id in self._calls
            ],
        )

    def update(self) -> None:
        context = self._context
        if not (self._calls or self._has_news or not context.incidents.is_idle):
            return
        self._has_news = False
        self._budget.count(context.now, context.is_called_out)
        wanted = {
            own.id: own for own in (*context.incidents.callouts(context.clock), *self._of_team)
        }
        self._calls = {name: self._call_for(callout) for name, callout in wanted.items()}
        ready = [call for call in self._calls.values() if self._is_ready(call)]
        current = min(ready, key=_rank, default=None)
        if current and current.callout.response == Response.WANTED:
            self._answer(current, Response.ON_THE_WAY)
        self._must_turn |= current is not self._current
        self._current, context.is_called_out = current, current is not None

    def is_due(self) -> bool:
        self._must_turn = False
        return self._current is not None

    def work(self) -> Routine[None]:
        call = self._current
        assert call and call.lookouts
        lookout = call.lookouts[0]
        self._selector.top_ups.under_way = None
        outcome = yield from self._executor.go_to(lookout.waypoint, _GOING, lookout.pose)
        if outcome.result is Result.ARRIVED:
            self._goal_runner.halt()
            self._goal_runner.progress.lose_sight()  # a docking that was called off has not stalled
            call.arrival = min(call.arrival, self._context.now)
            self._answer(call, Response.LOOKING)
            yield from self._look(lookout)
            self._answer(call, Response.LOOKED)
        else:
            if outcome.result is Result.FAILED:
                del call.lookouts[0]
            if not call.lookouts:
                self._answer(call, Response.UNANSWERED, "the robot could not get there")
            yield from self._executor.back_off(lookout.waypoint, outcome.reason, _GOING)
        self.update()

    def interrupts(self) -> bool:
        """The charger notices by itself, and must finish a manoeuvre that it has begun."""
        must_turn, self._must_turn = self._must_turn, False
        return must_turn and not self._context.wait.mode.is_for_charging

    def next_interruption(self) -> float:
        if self._has_news:
            return self._context.now
        postponed = (
            c.callout for c in self._calls.values() if c.callout.response == Response.POSTPONED
        )
        return min(
            (self._budget.allows_from(own.number > 1) for own in postponed), default=math.inf
        )

    def _call_for(self, callout: Callout) -> _Call:
        known = self._calls.get(callout.id)
        is_same = known and known.callout.number == callout.number
        return known if known and is_same else _Call(callout, self._context.now)

    def _is_ready(self, call: _Call) -> bool:
        """Say whether to go to a call. One that the robot cannot go to gets its answer."""
        context, response = self._context, call.callout.response
        if response not in UNDER_WAY or self._selector.loaded is None:
            return False
        if reason := self._objection() or self._obstacle(call):
            has_looked = call.arrival < math.inf
            self._answer(call, Response.LOOKED if has_looked else Response.UNANSWERED, reason)
            return False
        if response in (Response.WANTED, Response.POSTPONED):
            if context.now < self._budget.allows_from(call.callout.number > 1):
                share = f"{context.settings.alarm_share:.0%}"
                self._answer(call, Response.POSTPONED, f"alarms have taken {share} of its time")
                call.waiting_since = context.now
                return False
            self._answer(call, Response.WANTED)
        return True

    def _objection(self) -> str:
        """Say why the robot can go to no alarm, if it cannot."""
        context = self._context
        if context.holds.standing:
            return "the robot is paused"
        if (
            context.wait.mode is Mode.WAITING
            and context.has_waited_long
            and context.driver.waiting_for()
        ):
            return "the robot's navigation is not ready"
        if self._goal_runner.is_stuck:
            return f"the robot is {'lost' if context.localisation.is_lost else 'stuck'}"
        return ""

    def _obstacle(self, call: _Call) -> str:
        """Say why the robot cannot go to this one, if it cannot."""
        context, selector, loaded = self._context, self._selector, self._selector.loaded
        assert loaded is not None
        closed, is_new = selector.closures.closed, call.lookouts is None
        if call.lookouts is None:
            found = lookouts(loaded.policy, call.callout, closed)
            call.lookouts = [lookout for lookout in found for _ in range(_TRIES)]
        usable = [own for own in call.lookouts if own.waypoint in loaded.index.keys() - closed]
        self._must_turn |= call is self._current and usable[:1] != call.lookouts[:1]
        call.lookouts = usable
        if not usable:
            return f"no open place has a view of {quoted(call.callout.place)}"
        is_waiting = is_new or (
            call is not self._current and call.callout.response == Response.WANTED
        )
        way = selector.trip_to(usable[0].waypoint).planned if is_waiting else 0.0
        if way > self._range() or self._range() < -context.settings.look_time:
            return _LOW_BATTERY
        waited = context.now - call.waiting_since - _PATIENCE * context.settings.time_scale
        if (
            call.arrival == math.inf
            and waited > 0
            and waited > _CROSSINGS * loaded.graph.crossing()
        ):
            return "the robot did not get there in time"
        return ""

    def _range(self) -> float:
        """Return the seconds that the robot can drive and then look, and still reach its dock."""
        context, loaded = self._context, self._selector.loaded
        if not (loaded and (settings := context.settings).charges):
            return math.inf
        life = settings.battery_life / _CAUTION
        spare = context.battery_level() - max(settings.low_battery, loaded.way_to_dock / life)
        if math.isnan(spare):  # at a start, the first reading is still to come
            return -math.inf if context.now > context.settings.battery_timeout else math.inf
        return spare * life - settings.look_time

    def _look(self, lookout: Lookout) -> Routine[None]:
        """Stay for look_time. A camera that does not see all round is turned meanwhile."""
        context, views = self._context, lookout.turns + 1
        for view in range(views):
            due = context.now + context.settings.look_time / views
            if view and (pose := lookout.pose):
                turned = replace(
                    pose, yaw=math.remainder((pose.yaw or 0.0) + view * math.tau / views, math.tau)
                )
                yield from self._executor.go_to(lookout.waypoint, _LOOKING, turned)
            yield from context.until(_LOOKING._replace(due=due))

    def _answer(self, call: _Call, response: Response, reason: str = "") -> None:
        context = self._context
        call.callout = call.callout._replace(response=response, reason=reason)
        context.incidents.answer(self._answer_to(call), context.settings.robot_id, context.clock)

    def _answer_to(self, call: _Call) -> Callout:
        seconds = max(self._context.now - call.arrival, 0.0) / self._context.settings.time_scale
        return call.callout._replace(since_arrival=seconds)


def _rank(call: _Call) -> tuple[bool, float, float]:
    """A look that has begun is finished first."""
    return call.arrival == math.inf, -call.callout.priority, call.callout.raised
