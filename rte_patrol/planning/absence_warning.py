"""Saying so when a policy leaves a waypoint alone for many rounds."""

import logging

from rte_patrol.errors import listing, quoted
from rte_patrol.markov import Policy
from rte_patrol.markov.chain import chain_of, location_waypoints
from rte_patrol.markov.metrics.assessment import Assessment, only_seen
from rte_patrol.planning.settings import PlanSettings

log = logging.getLogger(__name__)

# Rounds of long absence at the top priority. Visits at random, at the rate of a round, give 4.6.
_MANY = 8
_WITH_TOP_UPS = 1.5  # times as many, as a round leaves their time out
_OFTEN = 0.5  # of a limit on absence; with a longer mean return, over one return in eight is late


def warn_of_neglect(assessment: Assessment, settings: PlanSettings) -> None:
    """Name the waypoints that wait for many rounds. At half the priority, twice as many do."""
    limit = _MANY * assessment.round_time * max(w.priority for w in assessment.waypoints)
    limit *= _WITH_TOP_UPS if assessment.counts_charging else 1.0
    neglected = [w for w in assessment.waypoints if w.long_absence * w.priority > limit]
    if not neglected:
        return
    worst, *others = sorted(neglected, key=lambda w: -w.long_absence * w.priority)
    if settings.objective != "guard":
        cure = "To guard every waypoint, plan with --objective guard."
    elif settings.memory == "none":
        cure = "To sweep corridors instead of dithering in them, plan with --memory heading."
    else:
        cure = "Let the search finish, or lower --epsilon if you raised it."
    hours, seconds = worst.long_absence / 3600, worst.long_absence
    log.warning(
        "this policy leaves %s alone for %s at a time, which is %s rounds%s. %s",
        quoted(worst.name),
        f"{hours:,.1f} hours" if hours >= 2 else f"{seconds:,.0f} s",
        f"{seconds / assessment.round_time:,.0f}",
        f", and neglects {listing((w.name for w in others), 4)} too" if others else "",
        cure,
    )


def warn_of_duties(policy: Policy) -> None:
    """Name the waypoints that the policy goes to too seldom for a task or a limit on absence."""
    _warn_of_tasks_in_sight(policy)
    waypoints = [policy.waypoints[index] for index in location_waypoints(policy)]
    if not any(waypoint.max_absence for waypoint in waypoints):
        return
    returns = zip(waypoints, chain_of(policy).mean_return * policy.tick, strict=True)
    if late := [w.name for w, mean in returns if w.max_absence and mean > _OFTEN * w.max_absence]:
        log.warning(
            "the max_absence of %s will often overrule this policy, which the figures do not "
            "count. rte-patrol simulate gives the guard as the robot runs. To plan for those "
            "visits, raise the priority there, or shorten the sight.",
            listing(late),
        )


def _warn_of_tasks_in_sight(policy: Policy) -> None:
    """Seeing a waypoint from another guards it, but does not do its task."""
    if rare := [w.name for w in only_seen(policy) if w.task or w.dwell]:
        log.warning(
            "the robot sees %s from another waypoint, and so hardly ever stops there. To have a "
            "dwell or a task done, give its waypoint a max_absence, or shorten the sight.",
            listing(rare),
        )
