"""Attacks that go on while a robot is off duty, when no visit begins an absence."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from rte_patrol.intruder.attack import NextAttack
from rte_patrol.patrol import Visit


class OffDutyAttack(NamedTuple):
    """One that has begun. Times are seconds of patrol time."""

    waypoint: str
    wait: float
    start_time: float
    sighted: float = -math.inf  # when the camera last missed it


def time_off_duty(last: Visit, visit: Visit) -> float:
    """Return the time between two visits in a row that the trip does not explain.

    A pause in the middle of a trip is part of its measured time, so the planned time caps that.
    """
    if visit.direct:
        return 0.0
    trip = min(visit.measured_time, visit.planned_time)
    return max(0.0, visit.patrol_time - last.patrol_time - max(0.0, trip))


class OffDutyAttacks:
    """Makes those attacks late, as only the robot's return shows that it was away."""

    def __init__(self, usual: NextAttack, rng: random.Random) -> None:
        self._usual, self._rng = usual, rng  # whose threat and camera these have too
        self._on_duty = 0.0  # seconds
        self._made = 0
        self._owed = 0.5  # of an attack, so that their number is rounded to the nearest
        self._under_way: list[OffDutyAttack] = []
        self._seen: dict[str, float] = {}
        self._last: Visit | None = None

    def call_off(self) -> None:
        """Make none for the time up to the next visit."""
        self._last = None

    def ended_by(
        self, visit: Visit, names: Sequence[str], attacks: int, targets: Mapping[str, float]
    ) -> Iterator[tuple[OffDutyAttack, float, bool]]:
        """Yield each that a visit shows to have ended, with when, and whether it was caught.

        Args:
            names: The waypoints that the visit counts for.
            attacks: How many have ended so far, these included. The others set the pace.
            targets: The waypoints to pick from, with their weights.
        """
        last, self._last, now = self._last, visit, visit.patrol_time
        if not (last and visit.sequence == last.sequence + 1 and visit.run_id == last.run_id):
            self._under_way, self._seen = [], {}  # an unseen visit may have caught them
        else:
            away = time_off_duty(last, visit)
            self._on_duty += now - last.patrol_time - away
            if away or self._under_way:
                earlier, self._under_way = self._under_way, []
                for attack in chain(earlier, self._begin(last.patrol_time, away, attacks, targets)):
                    end = attack.start_time + self._usual.threat.duration_at(attack.waypoint)
                    is_in_view, looks = attack.waypoint in names, self._usual.looks
                    if now > end or (
                        is_in_view and looks.notices(attack.waypoint, now, attack.sighted)
                    ):
                        self._made += 1
                        yield attack, min(now, end), now <= end
                    else:
                        self._under_way.append(
                            attack._replace(sighted=now) if is_in_view else attack
                        )
        for name in names:
            self._seen[name] = now

    def _begin(
        self, since: float, away: float, attacks: int, targets: Mapping[str, float]
    ) -> Iterator[OffDutyAttack]:
        """Spread as many over the time away as the same time on duty has had."""
        if not (away and targets and self._on_duty > 0):
            return iter(())
        count, self._owed = divmod(self._owed + away * (attacks - self._made) / self._on_duty, 1)
        names, weights = zip(*targets.items(), strict=True)

        def attack(number: int) -> OffDutyAttack:
            name, start = (
                self._rng.choices(names, weights)[0],
                since + away * (number + 0.5) / count,
            )
            return OffDutyAttack(name, start - self._seen.get(name, since), start)

        return map(attack, range(int(count)))
