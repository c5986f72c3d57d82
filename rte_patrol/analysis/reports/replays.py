"""The replays that go with a report."""

import posixpath

from rte_patrol.analysis.replay.model import Replay
from rte_patrol.analysis.replay.steps import StepLog
from rte_patrol.analysis.replay.windows import WINDOW, cut_replay
from rte_patrol.analysis.reports.model import Report
from rte_patrol.markov import Policy
from rte_patrol.roadmap.maps.occupancy import OccupancyMap


def replays_of(
    report: Report, grid: OccupancyMap | None = None, visits: int = WINDOW
) -> list[Replay]:
    """Return a replay of each site that has visits, in windows of so many ``visits``."""
    sites = sorted((site for site in report.steps if site.has_visits), key=lambda s: s.namespace)
    return [cut_replay(site, _policies(report, site), grid, visits) for site in sites]


def _policies(report: Report, site: StepLog) -> list[Policy]:
    homes = {site.namespace, *(posixpath.join(site.namespace, name) for name in site.robots)}
    teams = [s.team for s in report.sections if s.team and s.namespace == site.namespace]
    of_robots = [s.policy for s in report.sections if s.policy and s.namespace in homes]
    return [policy for team in teams for policy in team.policies] + of_robots
