"""Which policy each robot should have, given the robots that are left."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rte_patrol.markov import Policy
from rte_patrol.markov.policy import replace_fields
from rte_patrol.patrol.shift_orders import ShiftOrders
from rte_patrol.patrol.team_protocol import IN_TEAM, STANDING_IN
from rte_patrol.teams.team import Team, territory

_TIE = 1e-3  # of a waypoint's priority: what it counts that its own robot keeps it


class Assignment:
    """Which policy each robot of a team should follow.

    Robots are numbered as in the team. Those who are away have their own policies.
    """

    def __init__(self, team: Team, shift: ShiftOrders | None = None) -> None:
        self.wanted: int | None = None  # the number of robots left, if there is no plan for so many
        self._territories: dict[str, frozenset[str]] = {}  # by policy id
        self.serve(team, shift)

    def serve(self, team: Team, shift: ShiftOrders | None = None) -> None:
        """Take another plan for the same robots, or another ``shift``."""
        self._shift = shift.settings if shift else {}
        self.team, self.guarded = team, list(team.priorities)
        self.policies = self._own = self._prepared(team.robots, {})
        self._plans = {len(team.robots): self._own}
        self._left: tuple[list[int], Mapping[int, set[str]]] | None = None
        self._stand_ins = self._prepared(team.stand_ins, {STANDING_IN: True})
        if team.one_fewer:
            self.provide(team.one_fewer)

    def provide(self, policies: Sequence[Policy]) -> None:
        """Take a division of the site among fewer robots, as ``wanted`` asks for."""
        self._plans[len(policies)] = self._prepared(policies, {STANDING_IN: True})
        self._left = self.wanted = None

    def territory(self, policy_id: str | None) -> frozenset[str]:
        """Return what a policy guards, or nothing if it is unknown here."""
        return self._territories.get(policy_id or "", frozenset())

    def divide_among(self, left: list[int], cut_off: Mapping[int, set[str]]) -> None:
        """Cover as much as the nearest plan allows.

        If the robots that are left are stuck, ``cut_off`` has what each has failed to reach.
        """
        if (left, cut_off) == self._left:
            return
        self._left = left, cut_off
        self.wanted = len(left) if left and len(left) not in self._plans else None
        policies, priorities = list(self._own), self.team.priorities
        plan = self._plans[min(count for count in self._plans if count >= len(left))]
        if left and (cut_off or plan is not self._own):
            from scipy.optimize import linear_sum_assignment

            def worth(policy: Policy, robot: int) -> float:
                home, lost = self.territory(self._own[robot].id), cut_off.get(robot, ())
                names = (name for name in territory(policy) if name not in lost)
                is_planned = self._planned_for(policy, robot) is not None
                return 2 * _TIE * is_planned + sum(
                    priorities[n] * (1 + _TIE * (n in home)) for n in names
                )

            worths = [[worth(policy, robot) for robot in left] for policy in plan]
            for part, taker in zip(*linear_sum_assignment(-np.array(worths)), strict=True):
                own = self._planned_for(plan[part], left[taker])
                policies[left[taker]] = own or self._with_own_dock(plan[part], left[taker])
        self.policies = tuple(policies)

    def _planned_for(self, policy: Policy, robot: int) -> Policy | None:
        """Return a policy for the same territory whose moves top up at a robot's own dock."""
        own, names = self._own[robot].top_ups, self.territory(policy.id)
        for other in (policy, *self._stand_ins) if own else ():
            is_own = own and other.top_ups and other.top_ups.dock_waypoint == own.dock_waypoint
            if is_own and self.territory(other.id) == names:
                return other
        return None

    def _with_own_dock(self, policy: Policy, robot: int) -> Policy:
        """With no such policy, a robot tops up at its own dock whenever its battery needs that."""
        top_ups = self._own[robot].top_ups
        if policy.top_ups == top_ups:
            return policy
        moves = [replace(m, ticks=1, top_up=False) if m.top_up else m for m in policy.transitions]
        policy = replace_fields(policy, transitions=moves, top_ups=top_ups)
        self._territories[policy.id] = frozenset(territory(policy))
        return policy

    def _prepared(self, policies: Sequence[Policy], marks: dict[str, bool]) -> tuple[Policy, ...]:
        """Add what a robot needs to know of its team, and of the ways through the whole site."""
        self._territories |= {policy.id: frozenset(territory(policy)) for policy in policies}
        settings = {IN_TEAM: True, **marks, **self._shift}
        return tuple(self.team.with_site_edges(policy, **settings) for policy in policies)
