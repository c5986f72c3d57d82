"""Finding the division whose weakest territory scores best.

A spanning tree says roughly what a territory would score, at no cost. A quick plan says it well.
So divisions are annealed on the former, and the most promising are planned. What those plans score
then replaces the estimates, and corrects them for territories of a like shape.
"""

import random
from dataclasses import replace

import numpy as np

from rte_patrol.errors import PatrolError
from rte_patrol.markov.policy import whole_ticks
from rte_patrol.planning.partition.annealing import Division, anneal, energy, seeded
from rte_patrol.planning.partition.docks import Docks
from rte_patrol.planning.partition.jobs import TerritoryJobs
from rte_patrol.planning.partition.site_graph import CROSSING_PENALTY, SiteGraph, Territory
from rte_patrol.planning.partition.territory_planner import cost_of
from rte_patrol.planning.partition.tree_cuts import cut_tree
from rte_patrol.planning.settings import PlanSettings
from rte_patrol.planning.solver.supervisor import Supervisor
from rte_patrol.roadmap.targets import site_targets

_STARTS = 6
_TREES = 100
_OPTIMISM = 0.95  # of its estimate, that a territory counts for until it has been planned
_REFUSED = 1e9  # the cost of one that cannot be planned
_PLANNED_SITES = 4  # times the site's locations, in all quick plans together
_FEWEST_PLANNED, _MOST_PLANNED = 160, 1000  # locations that this comes to, at full effort
_SETUP = 1.0  # locations, that starting a plan costs as much as
_TIME = 0.1  # of what a time limit leaves, for dividing
_SMALL = 20  # locations, whose estimates take so little time that no limit cuts them short
_DOCK_WEIGHT = 2.0  # the cost that a way to the dock as long as an attack adds, as a share
_EASY_CROSSING = 0.5  # of an attack, up to which the way across a territory hardly helps a watcher
_FRUITLESS = 12  # annealings in a row that find nothing new, after which there is no more to find


class Balancer:
    """Divides a site so that the territories score alike.

    Remembers what it has planned, for any number of robots.
    """

    def __init__(
        self, site: SiteGraph, settings: PlanSettings, jobs: TerritoryJobs, supervisor: Supervisor
    ) -> None:
        self._site, self._jobs, self._supervisor = site, jobs, supervisor
        self._settings = replace(settings.without_top_ups(), method="fast")
        self._docks: Docks | None = None
        self._known: dict[Territory, float] = {}
        self.refusals: dict[Territory, PatrolError] = {}
        needs_return = settings.objective in ("guard", "stackelberg") and settings.attack_duration
        own = (target.attack_duration or 0.0 for target in site_targets(site.roadmap))
        longest = max(settings.attack_duration or 0.0, *own)
        self._span = whole_ticks(longest, site.roadmap.tick) if needs_return else None

    def load(self, territory: Territory) -> float:
        """Return a territory's cost by its spanning tree, in ticks."""
        if len(territory) == 1 and self._site.roadmap.guarded_floor:
            return _REFUSED  # a robot that stands sees none of it
        load, way_back, connected = self._site.estimate(territory)
        undefended = self._span is not None and way_back > self._span
        if self._span and self._settings.sees == "robot":  # a watcher waits for the far end
            members = list(territory)
            crossing = self._site.apart[np.ix_(members, members)].max() / self._span
            load *= max(crossing / _EASY_CROSSING, 1.0) ** 2
        return load * (1 if connected else CROSSING_PENALTY) * (100 if undefended else 1)

    def divide(self, robots: int, effort: float, docks: Docks | None = None) -> Division:
        """Return a territory for each robot, so that the worst of them scores best.

        With ``docks``, the territories are in the order of their robots.
        """
        self._docks = docks
        site, rng = self._site, random.Random(f"{self._settings.seed} {robots}")
        if robots == 1:
            return (frozenset(range(site.count)),)
        steps = min(40 * site.count, 3000) + 60 * robots
        reserve = (1 - _TIME) * self._supervisor.remaining()

        def time_is_up() -> bool:
            return self._supervisor.stopped() or self._supervisor.remaining() < reserve

        def must_hurry() -> bool:
            return site.count > _SMALL and time_is_up()

        def estimated(division: Division) -> float:
            return energy([rough_cost(*both) for both in enumerate(division)])

        def rough_cost(robot: int, territory: Territory) -> float:
            return self.load(territory) * self._for_dock(robot, territory)

        def matched(division: Division) -> Division:
            return docks.matched(division) if docks else division

        cuts: list[tuple[float, Division]] = []
        while len(cuts) < _TREES * max(effort, 0.3) and not (cuts and must_hurry()):
            cut = matched(cut_tree(site, robots, rng))
            cuts.append((estimated(cut), cut))
        cuts.sort(key=lambda cut: cut[0])
        starts: list[Division] = []
        while len(starts) < _STARTS * max(effort, 0.5) and not (starts and must_hurry()):
            # Trees know nothing of one-way edges, so every third start is from far-apart centres.
            is_third = len(starts) % 3 == 2
            start = matched(seeded(site, robots, rng)) if is_third else cuts[len(starts)][1]
            heat = 0.02 if start == cuts[0][1] else 0.08
            starts.append(anneal(site, start, rough_cost, steps, heat, rng, must_hurry))
        starts.sort(key=estimated)
        budget = min(max(_PLANNED_SITES * site.count, _FEWEST_PLANNED), effort * _MOST_PLANNED)
        if budget < 2 * site.count:  # too little to compare any two; large territories are alike
            return starts[0]
        best, fruitless, candidates = starts[0], 0, starts[:1]
        while budget > 0 and fruitless < _FRUITLESS and not time_is_up():
            spent = self._plan({territory for division in candidates for territory in division})
            budget, fruitless = budget - spent, 0 if spent else fruitless + 1
            if time_is_up():  # those plans may have been cut short, and then say little
                break
            best = min([best, *candidates], key=self._known_costs)
            other = starts[rng.randrange(len(starts))]
            candidates = [self._improved(start, best, steps // 4, rng) for start in (best, other)]
            candidates = candidates[: 2 if site.count < 100 else 1]
        return best

    def _for_dock(self, robot: int, territory: Territory) -> float:
        """Return how many times as costly the way to its robot's dock makes a territory."""
        attack = self._settings.attack_duration
        return (
            1 + _DOCK_WEIGHT * self._docks.way(robot, territory) / attack
            if self._docks and attack
            else 1.0
        )

    def _known_costs(self, division: Division) -> list[float]:
        costs = (
            self._known[own] * self._for_dock(robot, own) for robot, own in enumerate(division)
        )
        return sorted(costs, reverse=True)

    def _improved(
        self, start: Division, best: Division, steps: int, rng: random.Random
    ) -> Division:
        rates = {t: self._known[t] / self.load(t) for t in best if 0 < self._known[t] < _REFUSED}
        usual = sum(rates.values()) / len(rates) if rates else 1.0
        own = [rates.get(territory, usual) for territory in start]

        def cost(robot: int, territory: Territory) -> float:
            guess = _OPTIMISM * own[robot] * self.load(territory)
            return self._known.get(territory, guess) * self._for_dock(robot, territory)

        return anneal(self._site, start, cost, steps, 0.04, rng, self._supervisor.stopped)

    def _plan(self, territories: set[Territory]) -> float:
        """Plan those that are new, quickly. Return the work that this took, in locations."""
        site, new = (
            self._site,
            sorted(territories - self._known.keys(), key=lambda t: (-len(t), sorted(t))),
        )
        self._known |= {territory: self.load(territory) for territory in new if len(territory) == 1}
        new = [territory for territory in new if len(territory) > 1]
        roadmaps = [roadmap for territory in new if (roadmap := site.roadmaps([territory])[0])]
        jobs = [(roadmap, self._settings) for roadmap in roadmaps]
        results = self._jobs.plan(jobs, 0.0, _TIME, "weighing territories")
        for territory, result in zip(new, results, strict=True):
            if isinstance(result, PatrolError):
                self._known[territory], self.refusals[territory] = _REFUSED, result
                continue
            top = max(site.priority[member] for member in territory)
            cost = cost_of(result.policy, self._settings.objective, top)
            self._known[territory] = cost * (1 if site.estimate(territory)[2] else CROSSING_PENALTY)
        return sum(len(t) + _SETUP for t in new if t not in self.refusals) + 0.2 * len(new)
