"""Measuring absences, for a whole site or for one robot."""

from rte_patrol.analysis.reports.model import WaypointResult


class AbsenceClock:
    """Knows when each waypoint's present absence began. Times are seconds on a site's timeline."""

    def __init__(self, began: float) -> None:
        self._began = began  # for each waypoint that has had no visit or restart
        self._since: dict[str, float] = {}
        self._visited: set[str] = set()  # whose absences began with a visit, and so are returns

    def absence(self, name: str, time: float) -> float:
        return time - self._since.get(name, self._began)

    def visit(self, name: str, result: WaypointResult, time: float, tick: float) -> None:
        """Add the absence that a visit ends to a waypoint's ``result``."""
        result.note_absence(absence := self.absence(name, time))
        if name in self._visited:
            result.note_return(absence, tick)
        self._since[name] = time
        self._visited.add(name)

    def stop(self, name: str, result: WaypointResult, time: float) -> None:
        """Add an absence that is still going on, which may well be the longest."""
        if (absence := self.absence(name, time)) > 0:
            result.note_absence(absence)

    def restart(self, name: str, time: float) -> None:
        """Count from now, as what came before is unknown, or is another robot's."""
        self._since[name] = time
        self._visited.discard(name)
