"""From a roadmap to a team."""

import logging
import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from rte_patrol import limits
from rte_patrol.errors import PatrolError, PlanningError, counted, listing, quoted
from rte_patrol.markov import Policy
from rte_patrol.markov.json_objects import JsonObject
from rte_patrol.markov.metrics.assessment import note_planned, reusing_planned_figures
from rte_patrol.markov.policy_file import policy_content, policy_in
from rte_patrol.markov.threat import Threat
from rte_patrol.markov.top_ups import AUTO, charging_note
from rte_patrol.markov.trip_spreads import warn_if_rounded_away
from rte_patrol.planning.absence_warning import warn_of_duties, warn_of_neglect
from rte_patrol.planning.guard_search.attack_range import SHORTEST, team_attack
from rte_patrol.planning.guard_search.top_up_lengths import TopUpLengths
from rte_patrol.planning.guard_search.watched_range import WatchedReach
from rte_patrol.planning.partition.annealing import Division
from rte_patrol.planning.partition.balancer import Balancer
from rte_patrol.planning.partition.docks import Docks, central_waypoint
from rte_patrol.planning.partition.jobs import TerritoryJobs
from rte_patrol.planning.partition.site_graph import SiteGraph, Territory
from rte_patrol.planning.partition.standing import standing_policy, standing_with_top_ups
from rte_patrol.planning.planner import plan, planned_threat
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.global_search import cores
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap import Roadmap
from rte_patrol.roadmap.targets import site_targets
from rte_patrol.roadmap.tick_refinement import fine_enough
from rte_patrol.roadmap.waypoint import as_junction
from rte_patrol.teams.assessment import assess_team
from rte_patrol.teams.plan import Plan, as_plan
from rte_patrol.teams.team import Team
from rte_patrol.worker_pool import WorkerPool

log = logging.getLogger(__name__)

_MOST_WORKERS = 4
_EFFORT = 0.3  # of one robot's search, for each territory
_FALLBACK_EFFORT = 0.3  # of all that, for the plan with one robot fewer
_TIME = 0.5  # of what a time limit leaves, for the plans of a division that others will follow
_LAST_TIME = 0.9  # and for those of the last
_WAY_BACK = 1.5  # times the shortest attack that a top-up could fit within
_CROSSING = 0.7  # of a territory's round: the longest way across it, with a move to spare
_NO_GAIN = 0.97  # of the whole site's round, from which a territory's is no shorter


def plan_team(
    roadmap: Roadmap,
    robots: int,
    *,
    one_fewer: bool = True,
    cancelled: Callable[[], bool] | None = None,
    **options: Any,
) -> Team:
    """Divide a site among robots, and plan each territory. The same arguments give the same team.

    Args:
        roadmap: The whole site.
        robots: How many.
        one_fewer: Also plan for one robot fewer, which takes over while one is away.
        cancelled: As for ``plan``.
        options: Further keyword arguments of ``plan``. The time limit is for the whole team.
            With ``top_ups``, ``dock_waypoint`` has each robot's with commas between, or one for
            all. Without it, each dock is put in the middle of its territory.
    """
    with _planning(roadmap, PlanSettings(**options), robots, cancelled) as planner:
        share = _TIME if one_fewer and robots > 1 else _LAST_TIME
        return planner.team(planner.policies(robots, 1.0, share), one_fewer)


def plan_site(
    roadmap: Roadmap,
    robots: int | None,
    settings: PlanSettings,
    cancelled: Callable[[], bool] | None = None,
    one_fewer: bool = True,
) -> Plan:
    """Plan for a team of so many ``robots``, or with None for a lone robot."""
    if robots is None:
        return as_plan(plan(roadmap, cancelled=cancelled, **vars(settings)))
    return plan_team(roadmap, robots, one_fewer=one_fewer, cancelled=cancelled, **vars(settings))


def plan_for_guard(
    roadmap: Roadmap, guard: float, *, cancelled: Callable[[], bool] | None = None, **options: Any
) -> Team:
    """Plan the smallest team that this finds to reach a ``guard``, against ``attack_duration``.

    If the intruder ``sees`` the robot, that is the guard if watched.
    """
    options["objective"] = "guard"
    settings = PlanSettings(**options).on(roadmap)
    if not 0 < guard < 1:
        raise PatrolError(
            f"the guard is {guard:g}, but must be a fraction from 0 to 1, such as 0.5."
        )
    if settings.attack_duration is None:
        raise PatrolError("a guard is against attacks of some length. Give --attack-duration.")
    if settings.dock_waypoint not in (
        None,
        AUTO,
        *(waypoint.name for waypoint in roadmap.waypoints),
    ):
        raise PatrolError(
            f"the dock is {quoted(settings.dock_waypoint or '')}, but with the number of robots "
            "unknown it must be one waypoint. Or leave it out, to have the docks placed."
        )
    with _planning(roadmap, settings, 1, cancelled) as planner:
        return planner.team(planner.fewest(guard, settings.attack_duration), one_fewer=True)


@contextmanager
def _planning(
    roadmap: Roadmap, settings: PlanSettings, robots: int, cancelled: Callable[[], bool] | None
) -> Iterator["_TeamPlanner"]:
    settings.warn_of_ignored()
    settings = settings.on(roadmap)
    if settings.places_dock(roadmap):  # as a team's are, if none is named
        settings = replace(settings, dock_waypoint=None)
    spread = settings.spread_on(roadmap)
    roadmap = fine_enough(roadmap, spread)
    supervisor, site = (
        Supervisor(settings.time_limit, cancelled),
        SiteGraph(roadmap, settings.objective == "guard", settings.attack_duration),
    )
    if not 1 <= robots <= limits.ROBOTS or robots != int(robots):
        raise PatrolError(f"there are {robots} robots, but a team has 1 to {limits.ROBOTS}.")
    if robots > site.count:
        raise PlanningError(
            f"{robots} robots are more than the {site.count} guarded waypoints, and each needs one "
            "of its own. Plan for fewer, or add waypoints."
        )
    if settings.objective == "guard":
        duration = settings.attack_duration or team_attack(
            site.moves, robots, settings.shortest_attack, _needed_attack(site, settings, robots)
        )
        shortest = settings.shortest_attack or SHORTEST * duration
        settings = replace(
            settings, spread=spread, attack_duration=duration, shortest_attack=shortest
        )
    with (
        reusing_planned_figures(),
        supervisor.taking_ctrl_c(),
        WorkerPool(min(cores(), _MOST_WORKERS)) as pool,
    ):
        yield (planner := _TeamPlanner(site, settings, TerritoryJobs(pool, supervisor), supervisor))
    if supervisor.cut_short or planner.cut_short:
        supervisor.warn_of_early_stop("team", planner.has_compiled)


def _needed_attack(site: SiteGraph, settings: PlanSettings, robots: int) -> float:
    """Guess the shortest attack that top-ups and a watcher allow, before there are territories."""
    tick, top_up, crossing = site.roadmap.tick, 0.0, 0.0
    if settings.top_ups:
        top_up = _WAY_BACK * TopUpLengths.at_best(settings, tick).shortest_attack
    if settings.sees == "robot":
        territory = _CROSSING * site.moves.round_ticks * tick / robots
        crossing = min(WatchedReach(site.moves).shortest_attack, territory)
    return top_up + crossing


class _TeamPlanner:
    """Plans one site for any number of robots, and remembers each result."""

    def __init__(
        self, site: SiteGraph, settings: PlanSettings, jobs: TerritoryJobs, supervisor: Supervisor
    ) -> None:
        self._site, self._settings, self._jobs, self._supervisor = site, settings, jobs, supervisor
        self._balancer = Balancer(site, settings, jobs, supervisor)
        self.cut_short = False  # whether the time limit ended the search of some territory
        self.has_compiled = False  # whether some worker had to
        self._planned: dict[int, tuple[Policy, ...]] = {}

    def policies(self, robots: int, effort: float, share: float = _LAST_TIME) -> tuple[Policy, ...]:
        if robots not in self._planned:
            log.info("planning for %s", counted(robots, "robot"))
            site, names = self._site, self._settings.docks_on(self._site.roadmap, robots)
            docks = Docks(site, names) if names else None
            division = self._balancer.divide(robots, effort, docks)
            division = division if docks else tuple(sorted(division, key=min))
            if self._settings.top_ups and not docks:
                docks = Docks(site, [central_waypoint(site, own) for own in division])
            self._planned[robots] = self._plan(division, effort * _EFFORT, docks, share)
        return self._planned[robots]

    def team(self, policies: tuple[Policy, ...], one_fewer: bool) -> Team:
        team = Team(self._site.roadmap, policies, (), self._settings.given())
        self._require_gain(team)
        self._warn(team)
        warn_if_rounded_away(policies)
        if one_fewer and len(policies) > 1:
            stand_ins = self._with_top_ups(policies) if self._settings.top_ups else ()
            count = len(policies) - 1
            fewer = stand_ins[:count] or self._fallback(count)
            team = replace(team, one_fewer=fewer, stand_ins=stand_ins[count:])
        return team

    def fewest(self, guard: float, duration: float) -> tuple[Policy, ...]:
        """Start from the yardstick of visits at random, and close in by what teams really reach."""
        site, hazard = self._site, -math.log1p(-guard)
        most, watched = min(site.count, limits.ROBOTS), self._settings.sees == "robot"
        quickest = min(target.attack_duration or duration for target in site_targets(site.roadmap))
        load = site.estimate(frozenset(range(site.count)))[0] * site.roadmap.tick
        if self._settings.top_ups:  # more robots would not make them fit
            TopUpLengths.at_best(self._settings, site.roadmap.tick).within(quickest)
        too_few, enough, robots = 0, most + 1, math.ceil(hazard * load * site.most_demand)
        while enough - too_few > 1:
            robots = min(max(robots, too_few + 1), enough - 1)
            try:
                team = Team(site.roadmap, self.policies(robots, _FALLBACK_EFFORT, _TIME))
                found = assess_team(team, Threat(duration), watched).site
                reached = (found.guard_if_watched if watched else found.guard) or 0.0
            except PlanningError:
                reached = 0.0
            note = charging_note(self._settings.top_ups)
            log.info("%s: a guard of %.1f%%, %s", counted(robots, "robot"), 100 * reached, note)
            too_few, enough = (too_few, robots) if reached >= guard else (robots, enough)
            robots = round(robots * min(hazard / -math.log1p(-min(reached, 0.999) - 1e-9), 2))
            if self._supervisor.stopped():
                break
        if enough > most:
            raise PlanningError(
                f"no team of up to {too_few} robots was found that reaches a guard of {guard:g}."
            )
        return self._planned[enough]

    def _with_top_ups(self, policies: tuple[Policy, ...]) -> tuple[Policy, ...]:
        """Return a plan for one robot fewer, and then its territories with other docks.

        Whichever robot is away, each of the others so finds one that tops up at its own dock.
        """
        site, count = self._site, len(policies) - 1
        log.info("planning for %s", counted(count, "robot"))
        names = [policy.top_ups.dock_waypoint for policy in policies if policy.top_ups]
        division = tuple(sorted(self._balancer.divide(count, _FALLBACK_EFFORT), key=min))
        pairs: dict[tuple[Territory, str], None] = {}
        for away in range(len(names)):
            docks = Docks(site, names[:away] + names[away + 1 :])
            pairs |= dict.fromkeys(zip(docks.matched(division), docks.names, strict=True))
        territories, docks = (
            tuple(own for own, _ in pairs),
            Docks(site, [name for _, name in pairs]),
        )
        try:
            return self._plan(territories, _FALLBACK_EFFORT * _EFFORT, docks, _LAST_TIME)
        except PlanningError as error:
            log.warning("with one robot fewer, %s So that plan has no top-ups.", error)
            return ()

    def _fallback(self, robots: int) -> tuple[Policy, ...]:
        """Fewer robots may be unable to defend the attack, and must still cover the site.

        Any robot may be the one that is away, so this plan has no docks.
        """
        settings = self._settings.without_top_ups()
        planner = self
        if self._settings.top_ups:
            planner = _TeamPlanner(self._site, settings, self._jobs, self._supervisor)
        try:
            return planner.policies(robots, _FALLBACK_EFFORT)
        except PlanningError as error:
            log.warning(
                "with one robot fewer, %s So that plan guards against longer attacks.", error
            )
        settings = replace(settings, objective="guard", method="fast", memory=None)
        settings = replace(settings, attack_duration=None, shortest_attack=None)
        site = SiteGraph(self._site.roadmap, weighted=True)
        return _TeamPlanner(site, settings, self._jobs, self._supervisor).policies(robots, 0.0)

    def _plan(
        self, division: Division, effort: float, docks: Docks | None, share: float
    ) -> tuple[Policy, ...]:
        site, settings, ways = self._site, [self._settings] * len(division), []
        if docks:
            settings = [replace(self._settings, dock_waypoint=name) for name in docks.names]
            ways = [docks.legs(*both) for both in enumerate(division)]
        roadmaps = {k: own for k, own in enumerate(site.roadmaps(division, ways)) if own}
        order = sorted(roadmaps, key=lambda k: -len(division[k]))
        territories = [(roadmaps[k], settings[k]) for k in order]
        results = self._jobs.plan(territories, effort, share, "planning territories")
        began = time.monotonic()
        # Each policy has all of the site's waypoints, so that any can be its dock.
        policies, junctions = {}, [as_junction(waypoint) for waypoint in site.roadmap.waypoints]
        for robot, result in zip(order, results, strict=True):
            if isinstance(result, PatrolError) and len(division) > 1:
                names = listing(map(site.moves.name, sorted(division[robot])), 4)
                raise type(result)(
                    f"in the best division, the territory of {names} fails: {result}"
                )
            if isinstance(result, PatrolError):
                raise result
            self.cut_short |= result.cut_short
            self.has_compiled |= result.has_compiled
            content = JsonObject(policy_content(result.policy, with_floor=False), "")
            policy = policy_in(content, site.roadmap.name, junctions, site.roadmap.guarded_floor)
            note_planned(policy, planned_threat(policy.settings, policy.tick), result.assessment)
            policies[robot] = policy
        # That takes seconds for a large team. So will the next plan's, and the file.
        self._supervisor.reserve(2.5 * (time.monotonic() - began))
        return tuple(
            policies.get(k) or self._standing(site.moves.guarded[min(members)], settings[k])
            for k, members in enumerate(division)
        )

    def _standing(self, waypoint: int, settings: PlanSettings) -> Policy:
        if self._site.roadmap.guarded_floor:
            raise PlanningError("a robot would have too little of the round. Plan for fewer.")
        if settings.top_ups:
            return standing_with_top_ups(self._site.roadmap, waypoint, settings)
        return standing_policy(self._site.roadmap, waypoint)

    def _require_gain(self, team: Team) -> None:
        """Raise if one robot must drive the whole round, and the others take no harder part."""
        whole = self._site.moves.round_ticks * team.roadmap.tick
        rounds = [policy.metrics.get("round_time", 0.0) for policy in team.robots]
        demands = {(target.attack_duration, target.detection) for target in team.targets.values()}
        decisive = min(rounds) if len(demands) > 1 else max(rounds)
        if len(rounds) > 1 and decisive >= _NO_GAIN * whole and team.shared():
            hint = ", or allow more time" if self._supervisor.time_limit < math.inf else ""
            raise PlanningError(
                f"this site cannot be divided among {len(rounds)} robots: whichever waypoints each "
                f"guards, one must still drive a round of {max(rounds):g} s, as one robot alone "
                f"does. Make one-way edges two-way, or add edges that cut across{hint}."
            )

    def _warn(self, team: Team) -> None:
        if places := list(map(str, team.meetings)):
            more = f" and {len(places) - 8} more" if len(places) > 8 else ""
            log.warning(
                "robots will meet, as their territories share %s%s", "; ".join(places[:8]), more
            )
        shortest = self._settings.shortest_attack or 0.0
        for number, policy in enumerate(team.robots, 1):
            warn_of_duties(policy)
            if (least := policy.settings.get("shortest_attack", 0.0)) > shortest:
                log.warning(
                    "robot %d can defend no attack under %g s, and is planned from there",
                    number,
                    least,
                )
        threat = planned_threat(team.settings, team.roadmap.tick)
        warn_of_neglect(assess_team(team, threat, watched=False).site, self._settings)
