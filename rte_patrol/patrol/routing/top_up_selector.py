"""Choosing when to top up: as the policy draws, as the battery needs, and as deadlines allow."""

import enum
import math

from rte_patrol.markov import Transition
from rte_patrol.patrol.context import PatrolContext
from rte_patrol.patrol.goal_runner import Trip
from rte_patrol.patrol.routing.loaded_policy import LoadedPolicy

_WORTH_DOCKING = 0.5  # of the planned stay, that the deadlines must leave time for


class Urgency(enum.Enum):
    """Which top-ups the battery needs."""

    NONE = enum.auto()
    ABOVE_TARGET = enum.auto()  # those that the policy draws
    BELOW_TARGET = enum.auto()  # or, if it has none to draw, one at each visit to the dock
    FAR_BELOW = enum.auto()  # one at each visit to the dock


class TopUpSelector:
    """Decides at the dock's waypoint whether the next move is a top-up.

    The charger sets ``urgency`` and ``dock_by``, and carries a top-up out.
    """

    def __init__(self, context: PatrolContext) -> None:
        self.urgency = Urgency.ABOVE_TARGET
        self.dock_by = math.inf  # the patrol time by which to be back at the dock
        self.under_way: Trip | None = None  # until its visit, unless it goes wrong
        self.has_charged = False  # since the robot's last move
        self._context = context
        self._at_dock = -math.inf  # when it last was

    def choose(self, loaded: LoadedPolicy, state: int, drawn: Transition | None) -> Trip | None:
        """Return a top-up for a robot that stands in ``state``, if it should make one.

        ``drawn`` is the policy's move, unless the robot has nowhere else to go.
        """
        policy, now = loaded.policy, self._context.now
        here, top_ups = policy.states[state].waypoint, policy.top_ups
        if top_ups is None or policy.waypoints[here].name != top_ups.dock_waypoint:
            return None
        self._at_dock = now
        is_drawn = drawn is not None and drawn.top_up
        wanted = {
            Urgency.NONE: False,
            Urgency.ABOVE_TARGET: is_drawn,
            Urgency.BELOW_TARGET: is_drawn or drawn is None or not policy.counts_charging,
            Urgency.FAR_BELOW: True,
        }
        if self.has_charged or not wanted[self.urgency]:
            return None
        stay = loaded.spare_time(state, now)
        if stay < _WORTH_DOCKING * top_ups.stay:
            return None
        after = loaded.sampler.after_top_up(state)
        return Trip(
            after, [here, here], top_ups.duration, direct=True, is_top_up=True, most_stay=stay
        )

    def note_deadline(self, loaded: LoadedPolicy) -> None:
        """Make the dock one of the deadlines, but leave time for a round between two visits."""
        top_ups, deadlines = loaded.policy.top_ups, loaded.filter
        if (
            top_ups
            and deadlines
            and (dock := loaded.visited.get(top_ups.dock_waypoint)) is not None
        ):
            deadlines.call_at(dock, max(self.dock_by, self._at_dock + deadlines.round_time))
