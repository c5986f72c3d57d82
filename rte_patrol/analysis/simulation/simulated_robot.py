"""One simulated robot with duties, run by the same patrol as the node."""

import math
from collections.abc import Iterator
from typing import Any

from rte_patrol.analysis.duty_log import Duties, DutyLog
from rte_patrol.errors import PatrolError
from rte_patrol.markov import Policy
from rte_patrol.patrol.driver import SimulatedDriver
from rte_patrol.patrol.events import Event, Status, Visit
from rte_patrol.patrol.routing.sampler import randomness
from rte_patrol.patrol.settings import PatrolSettings
from rte_patrol.patrol.state_machine import Patrol

_FRUITLESS = 1000  # charges in a row without a move between waypoints


def settings_of(
    max_absence: float | None, dock_waypoint: str | None, **battery: float | None
) -> PatrolSettings:
    """Return the patroller's settings, with its defaults for whatever is None."""
    given: dict[str, Any] = {name: value for name, value in battery.items() if value is not None}
    if given and not dock_waypoint:
        raise PatrolError(f"{min(given)} has no effect without a dock. Give dock_waypoint too.")
    return PatrolSettings(
        max_absence=max_absence or 0.0, dock_waypoint=dock_waypoint or "", **given
    )


class Robot:
    """Raises if it cannot follow the policy with these settings."""

    def __init__(
        self, policy: Policy, settings: PatrolSettings, seed: int | None, run_id: str
    ) -> None:
        self.patrol = Patrol(SimulatedDriver(seed), randomness(seed), settings, run_id)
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

    def sign_off(self) -> Status:
        """Return a last status, which brings the totals up to date."""
        self._log.add(status := self.patrol.status())
        return status

    @property
    def duties(self) -> Duties:
        return self._log.duties
