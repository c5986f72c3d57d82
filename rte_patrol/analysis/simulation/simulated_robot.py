"""One simulated robot with duties, run by the same patrol as the node."""

import math
from collections.abc import Iterator

from rte_patrol.analysis.duty_log import Duties, DutyLog
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.driver import SimulatedDriver
from rte_patrol.patrol.events import Event, Visit
from rte_patrol.patrol.robot_state import RobotState
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_machine import Patrol

_FRUITLESS = 1000  # charges in a row without a move between waypoints
_MARGIN = 1.0  # s before a deadline or a charge, from which no move counts as uneventful


class SimulatedRobot:
    """A patrol with the simulated driver. Raises if it cannot follow the policy as it is set."""

    def __init__(
        self,
        policy: Policy,
        settings: PatrolSettings,
        seed: int | None,
        run_id: str,
        warned: set[str] | None = None,
    ) -> None:
        """``warned`` holds the warnings that its team has had, so that each is given once."""
        self._driver = SimulatedDriver(seed)
        self.patrol = Patrol(self._driver, randomness(seed), settings, run_id)
        self.patrol.selector.warned = set() if warned is None else warned
        self.patrol.offer(policy)
        self._log = DutyLog()
        self._charges = 0  # at its latest move
        self.has_captured = False  # at its latest visit, which is to raise a drill's sighting

    def events(self, until: float = math.inf) -> Iterator[Event]:
        """Yield what the patroller node publishes with this seed, up to a patrol time.

        Nothing else may change the patrol before the last of them has been taken.
        """
        log = self._log
        while event := self.patrol.step(until):
            if not isinstance(event, Visit):
                log.add(event)
            elif event.previous:
                self._charges = log.duties.charges
            if log.duties.charges > self._charges + _FRUITLESS:
                raise PatrolError(
                    "the battery is low again before the robot has got anywhere. Raise "
                    "battery_life, or widen the range from low_battery to resume_battery."
                )
            yield event
            if isinstance(event, Visit) and event.patrol_time < until:
                yield from self._uneventful_visits(until)
            if self.has_captured:
                self.has_captured = False
                self.patrol.sight("simulate", drill=True)

    def last_state(self) -> RobotState:
        """Return a state, which brings the totals up to date."""
        self._log.add(state := self.patrol.state())
        return state

    @property
    def duties(self) -> Duties:
        return self._log.duties

    def _uneventful_visits(self, until: float) -> Iterator[Visit]:
        """Go on from a visit, for as long as nothing else happens before the next.

        The patrol chooses each move as ever. What is saved is sending the goals and watching them,
        since a simulated robot neither fails nor stalls.
        """
        patrol, driver = self.patrol, self._driver
        context, selector, charger = patrol.context, patrol.selector, patrol.charger
        if selector.loaded is None or not (
            patrol.reporter.is_routine and context.incidents.is_idle
        ):
            return
        before, near = -math.inf, 2 * selector.loaded.graph.longest
        while not self.has_captured:
            if context.now + near >= before:  # visits may have put the next deadline off
                leaves = charger.demand.due if charger else math.inf
                before = min(until, selector.absences.due, leaves) - _MARGIN
            # With top-ups, each choice of a move goes by the battery's level.
            if context.now >= before or (charger and context.top_ups and not charger.may_patrol()):
                return
            trip = selector.choose()
            if trip is None or trip.is_top_up or not trip.direct:
                return
            if (visit := patrol.executor.skip_move(trip, driver, before)) is None:
                return
            self._charges = self._log.duties.charges
            yield visit
