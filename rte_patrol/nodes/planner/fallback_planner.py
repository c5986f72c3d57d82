"""Planning, in a thread, for however many of a team's robots are left."""

from concurrent.futures import Future, ThreadPoolExecutor
from threading import Event

from rte_patrol.errors import PlanningError
from rte_patrol.planning import plan_team
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.teams import Team
from rte_patrol.teams.coordination.assignment import Assignment


class FallbackPlanner:
    """Gives an assignment the plans that it wants. One that fails is not tried again."""

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._pool = ThreadPoolExecutor(1)
        self._job: tuple[int, Future[Team], Event] | None = None  # and what cancels it
        self._failures: dict[int, str] = {}

    @property
    def has_failed(self) -> bool:
        return self._assignment.wanted in self._failures

    def outlook(self) -> str:
        """Return the end of a sentence about the waypoints that nobody guards."""
        if (wanted := self._assignment.wanted) in self._failures:
            return f", and there is no plan for the {wanted} left: {self._failures[wanted]}"
        return f" until there is a plan for the {wanted} left" if wanted else ""

    def work(self) -> None:
        if self._job and self._job[1].done():
            (robots, job, _), self._job = self._job, None
            if error := job.exception():  # of any kind, since the team still needs its planner
                self._failures[robots] = str(error) or repr(error)
            else:
                self._assignment.provide(job.result().robots)
        elif (wanted := self._assignment.wanted) and not self.has_failed:
            if self._job and self._job[0] != wanted:
                self._cancel()
            if self._job is None:
                stop = Event()
                self._job = (
                    wanted,
                    self._pool.submit(_plan, self._assignment.team, wanted, stop),
                    stop,
                )

    def forget(self) -> None:
        """Note that another team is served."""
        self._cancel()
        self._failures.clear()

    def close(self) -> None:
        self._cancel()
        self._pool.shutdown(wait=False)

    def _cancel(self) -> None:
        if self._job:
            self._job[2].set()
            self._job = None


def _plan(team: Team, robots: int, stop: Event) -> Team:
    """Fewer robots may be unable to defend the team's attack, and must still cover the site."""
    options = vars(PlanSettings(**team.settings).without_top_ups())  # any robot may get any part
    try:
        return plan_team(team.roadmap, robots, one_fewer=False, cancelled=stop.is_set, **options)
    except PlanningError:
        if stop.is_set():
            raise
    return plan_team(
        team.roadmap, robots, one_fewer=False, cancelled=stop.is_set, objective="guard"
    )
