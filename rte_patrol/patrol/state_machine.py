"""The patrol, which decides among its duties. It does no I/O and reads no clock."""

import math
import random

from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.charging.docking import Docking
from rte_patrol.patrol.charging.state_machine import Charging
from rte_patrol.patrol.context import PatrolContext, Phase, Routine, Wait
from rte_patrol.patrol.driver import OPERATOR_GOAL, Driver
from rte_patrol.patrol.events import Event, Status
from rte_patrol.patrol.move_executor import MoveExecutor
from rte_patrol.patrol.navigator import Navigator
from rte_patrol.patrol.pause import Pause
from rte_patrol.patrol.routing.move_selector import MoveSelector
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.status import StatusReporter
from rte_patrol.patrol.tasks import Tasks


class Patrol:
    """Callers pass the time in, and are given the events one by one."""

    def __init__(
        self,
        driver: Driver,
        rng: random.Random,
        settings: PatrolSettings,
        run_id: str,
        tasks: Tasks | None = None,
    ) -> None:
        if settings.dock_id and not driver.can_dock:
            raise PatrolError("this driver cannot dock. Set dock_waypoint instead of dock_id.")
        self.context = context = PatrolContext(driver, settings, run_id)
        self.selector = selector = MoveSelector(context, rng)
        self.navigator = Navigator(context)
        self.executor = MoveExecutor(context, selector, self.navigator, tasks)
        self._tasks = tasks
        self.paused = Pause(context)
        self.reporter = StatusReporter(context, selector)
        self.charging = Charging(context, rng) if settings.charges else None
        self._docking = self.charging and Docking(context, selector, self.navigator, self.charging)
        self._routine = self._duties()

    @property
    def policy(self) -> Policy | None:
        """The policy in force."""
        return self.selector.loaded.policy if self.selector.loaded else None

    @property
    def due(self) -> float:
        """When there will next be something to do, if that is known ahead."""
        loaded, on_duty = self.selector.loaded, self.reporter.wait.phase.on_duty
        return min(
            self.reporter.wait.due,
            loaded.deadlines.due if loaded and loaded.deadlines else math.inf,
            self.charging.due if self.charging and on_duty else math.inf,
        )

    def step(self, now: float) -> Event | None:
        """Advance to patrol time ``now``, but no further than the next event.

        A simulation goes from one moment that matters to the next, so that its events are the same
        however late or seldom it is called.
        """
        context = self.context
        if (reason := context.driver.overruled()) and self.paused.reason in ("", OPERATOR_GOAL):
            self.pause(reason)
            if self.charging and reason == OPERATOR_GOAL:
                self.charging.doubt()
        if not context.driver.simulated:
            context.now = now
        while not (event := self.reporter.missed(self.navigator.left_out) or self._advance()):
            if context.now >= now:
                break
            context.now = due if context.now < (due := self.due) < now else now
        return event

    def offer(self, policy: Policy) -> None:
        """Take a policy over at the next waypoint, or raise if this robot cannot follow it."""
        if self._tasks:
            self._tasks.prepare(policy)
        self.selector.offer(policy)

    def status(self) -> Status:
        return self.reporter.status(
            self._fault(), self.charging.level if self.charging else math.nan
        )

    def pause(self, reason: str) -> None:
        """Cancel any goal, and send no other until ``resume``."""
        self.paused.reason = reason
        self._break_off()

    def resume(self) -> None:
        """Carry on to where the robot was going. One that was sent to its dock may leave it."""
        self.paused.reason = ""
        if self.charging and self.charging.sent_home:
            self.charging.sent_home = False
            if not (self.charging.docked or self.charging.need):
                self._break_off()

    def send_home(self) -> None:
        """Go to the dock, even if paused, and stay there until ``resume``."""
        if self.charging is None:
            raise PatrolError("there is no dock. Set dock_waypoint or dock_id.")
        self.charging.sent_home, self.paused.reason = True, ""
        if self.reporter.wait.phase.on_duty:
            self._break_off()

    def set_closed(self, name: str, closed: bool) -> None:
        """Keep away from a waypoint, even if the robot is on its way there, or stop doing so."""
        selector = self.selector
        selector.set_closed(name, closed)
        if not closed:
            self.navigator.left_out.pop(name, None)
            self.reporter.blame("the waypoint was closed")
        elif selector.heads_for(name):
            self._break_off()
            selector.trip = None

    def stop(self) -> None:
        """Cancel any goal. This is no pause, which a restart would keep."""
        self._break_off()

    def _break_off(self) -> None:
        self._routine.close()
        self._routine = self._duties()
        self.selector.lose_place()

    def _advance(self) -> Event | None:
        charging = self.charging
        if charging and self.reporter.wait.phase.on_duty and charging.is_low and not charging.need:
            self._routine.close()  # it stays where it is, if that is at a waypoint
            self._routine = self._duties()
        item = next(self._routine)
        if not isinstance(item, Wait):
            return item
        self.reporter.note(item, self.navigator.is_stuck)
        return self.status() if self.reporter.has_news(self._fault()) else None

    def _duties(self) -> Routine[None]:
        selector, charging = self.selector, self.charging
        while True:
            if self.paused.reason:
                yield from self.paused.last()
            elif selector.loaded is None:
                yield Wait(Phase.WAITING, "for a policy")
            elif missing := self.context.driver.waiting_for():
                selector.lose_place()
                yield Wait(Phase.WAITING, f"for {missing}")
            elif charging and charging.awaits_reading():
                yield Wait(Phase.WAITING, "for a first reading of the battery")
            elif charging and self._docking and self._must_dock(charging):
                yield from self._docking.errand(selector.loaded)
            else:
                yield from self.executor.move()

    def _must_dock(self, charging: Charging) -> bool:
        charging.judge()
        if not (wanted := bool(charging.reason or charging.docked)) and self._docking:
            self._docking.fault = ""
        return wanted

    def _fault(self) -> str:
        stuck = self.navigator.is_stuck and self.reporter.wait.phase.on_duty
        faults = ["the robot reaches no waypoint" if stuck else "", *self._charging_faults()]
        return "; ".join(filter(None, faults))

    def _charging_faults(self) -> list[str]:
        if not (self.charging and self._docking):
            return []
        stranded = self.charging.is_low and not self.charging.docked
        stranded &= self.reporter.wait.phase in (Phase.PAUSED, Phase.WAITING)
        stranded = stranded and self.context.driver.settled()  # a cancellation takes but a moment
        low = "the battery is low, and the robot cannot go to its dock" if stranded else ""
        return [self._docking.fault, self.charging.fault(), low]
