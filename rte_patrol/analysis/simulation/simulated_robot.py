"""One simulated robot with duties, run by the same patrol as the node."""

import math
from collections.abc import Iterator

from rte_patrol.analysis.duty_log import Duties, DutyLog
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.driver import SimulatedDriver
from rte_patrol.patrol.events import Event, Status, Visit
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_machine import Patrol

_FRUITLESS = 1000  # charges in a row without a move between waypoints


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
        self.patrol = Patrol(SimulatedDriver(seed), randomness(seed), settings, run_id)
        self.patrol.selector.warned = set() if warned is None else warned
        self.patrol.offer(policy)
        self._log = DutyLog()
        self._charges = 0  # at its latest move

    def events(self, until: float = math.inf) -> Iterator[Event]:
        """Yield what the patroller node publishes with this seed, up to a patrol time."""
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

    def last_status(self) -> Status:
        """Return a status, which brings the totals up to date."""
        self._log.add(status := self.patrol.status())
        return status

    @property
    def duties(self) -> Duties:
        return self._log.duties
