"""What an intruder who sees the robot could see, and when.

A visit tells of a move only once that is over. A sighting holds no more of it than showed as the
robot set out, so an attack that is dated back to then is one that could have been made.
"""

from typing import NamedTuple

from rte_patrol.patrol import Visit

# The policy's id, the states before and after a move, and its ticks. An arrival has no state after.
MoveKey = tuple[str, int, int | None, int]


class Sighting(NamedTuple):
    """A robot sets out on a move, or arrives where it dwells."""

    time: float  # s of the site's patrol time
    seconds: float  # until the robot's next sighting
    way: tuple[object, ...]  # what anyone can tell it by: the waypoints, and the kind of move
    move: MoveKey  # what it is to one who knows the policy
    stands_at: str = ""  # the waypoint that the robot stays at meanwhile, if any


class _Track(NamedTuple):
    visit: Visit
    time: float
    came_from: str


class SightingReader:
    """Takes each robot's visits in order."""

    def __init__(self) -> None:
        self._tracks: dict[str, _Track] = {}  # by robot
        self._dwells: dict[str, float] = {}  # s, as last seen at each waypoint

    def read(self, visit: Visit, time: float) -> tuple[Sighting | None, Sighting | None]:
        """Return the start of the move that a visit at ``time`` ends, and then the arrival."""
        last, here = self._tracks.get(visit.robot_id), visit.waypoint
        stays = visit.previous == here
        came_from = last.came_from if last and stays else visit.previous
        self._tracks[visit.robot_id] = _Track(visit, time, came_from)
        start = self._start(last, visit, time) if last and _follows(last.visit, visit) else None
        dwell = self._dwells.get(here, 0.0)
        if stays or dwell < visit.tick / 2:
            return start, None
        move = (visit.policy_id, visit.state, None, 0)
        return start, Sighting(time, dwell, (came_from, here), move, here)

    def _start(self, last: _Track, visit: Visit, time: float) -> Sighting:
        departure, ticks = time - visit.measured_time, round(visit.planned_time / visit.tick)
        stood, stands_at = departure - last.time, ""
        if visit.previous != visit.waypoint or stood > visit.tick / 2:
            self._dwells[visit.previous] = max(stood, 0.0)
        elif abs(visit.measured_time - visit.planned_time) < visit.tick / 4:
            # A wait looks like the dwell that follows it, until it has outlasted that.
            departure += self._dwells.get(visit.waypoint, 0.0)
            stands_at = visit.waypoint
        way = (last.came_from, visit.previous, visit.waypoint, ticks)
        move = (visit.policy_id, last.visit.state, visit.state, ticks)
        return Sighting(departure, visit.measured_time, way, move, stands_at)


def _follows(last: Visit, visit: Visit) -> bool:
    """Say whether a visit ends an undisturbed move that began with the last."""
    is_next = (visit.run_id, visit.sequence) == (last.run_id, last.sequence + 1)
    return is_next and visit.direct and visit.policy_id == last.policy_id
