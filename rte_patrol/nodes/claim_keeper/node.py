"""The claim keeper: latches a launch's reservations, so that a newcomer hears them at any time."""

import time

from rte_patrol import topics
from rte_patrol.nodes.common import launch_claims
from rte_patrol.nodes.common.node import IDLE, PatrolNode
from rte_patrol.nodes.common.presence import RESERVED, Presence, wall_header
from rte_patrol.nodes.common.retrying_publisher import RetryingPublisher

_READ_EVERY = 0.25  # s


class ClaimKeeper(PatrolNode):
    """Answers for a launch's patrollers while they are being respawned.

    A crashed patroller is silent, and a second launch would otherwise take its robot.
    """

    def __init__(self) -> None:
        super().__init__("claim_keeper")
        self._announcers: dict[str, RetryingPublisher] = {}  # by topic
        self._held: dict[str, launch_claims.Reservation] = {}  # likewise
        self._read = 0.0

    def work(self) -> float:
        if time.monotonic() > self._read + _READ_EVERY:
            self._read = time.monotonic()
            self._hold({name: one for one in launch_claims.reservations() for name in one.topics})
        return IDLE

    def close(self) -> None:
        self._hold({})

    def _hold(self, wanted: dict[str, launch_claims.Reservation]) -> None:
        for name in self._held.keys() - wanted.keys():
            self._announce(name, self._held[name], Presence.LEAVING)
        for name in wanted.keys() - self._held.keys():
            self._announce(name, wanted[name], RESERVED)
        self._held = wanted

    def _announce(self, name: str, reservation: launch_claims.Reservation, standing: int) -> None:
        if name not in self._announcers:
            self._announcers[name] = self.publisher(topics.PRESENCE._replace(name=name))
        presence = Presence(
            header=wall_header(),
            robot_id=reservation.robot_id,
            run_id=launch_claims.launch_id(),
            controls=reservation.controls,
            simulated=reservation.simulated,
            started=reservation.started,
            standing=standing,
        )
        self._announcers[name].publish(presence)
