"""The states of charging, and every transition between them.

``charger.py`` has what the robot does in each state, which ends in a trigger.
"""

import enum


class State(enum.Enum):
    """Where the robot is in its cycle of patrolling and charging."""

    UNSURE = enum.auto()  # of whether it is on its dock: at a start, and after any pause
    AWAY = enum.auto()  # off its dock. Only in this state does it patrol
    RETURNING = enum.auto()  # driving to dock_waypoint
    DOCKING = enum.auto()
    DOCKED = enum.auto()
    UNDOCKING = enum.auto()  # or, with dock_waypoint alone, making room for another approach
    REDOCKING = enum.auto()  # so that the robot and Nav2 know that it is docked, and it can undock


class Trigger(enum.Enum):
    """How the work of a state has ended."""

    MUST_CHARGE = enum.auto()
    MAY_PATROL = enum.auto()
    ARRIVED = enum.auto()
    ON_DOCK = enum.auto()
    OFF_DOCK = enum.auto()
    CANNOT_TELL = enum.auto()  # whether it is on its dock
    NO_CHARGE = enum.auto()
    FAILED = enum.auto()


_S, _T = State, Trigger
TRANSITIONS = {
    _S.UNSURE: {_T.ON_DOCK: _S.DOCKED, _T.OFF_DOCK: _S.AWAY, _T.CANNOT_TELL: _S.UNDOCKING},
    _S.AWAY: {_T.MUST_CHARGE: _S.RETURNING, _T.CANNOT_TELL: _S.UNSURE},
    _S.RETURNING: {
        _T.ARRIVED: _S.DOCKING,
        _T.FAILED: _S.RETURNING,
        _T.MAY_PATROL: _S.AWAY,
        _T.CANNOT_TELL: _S.UNSURE,
    },
    # A docking that fails or is given up may leave the robot on the dock.
    _S.DOCKING: {_T.ON_DOCK: _S.DOCKED, _T.FAILED: _S.UNSURE, _T.MAY_PATROL: _S.UNSURE},
    # Docking again from the dock would succeed without moving, so it leaves and comes back.
    _S.DOCKED: {_T.MAY_PATROL: _S.UNDOCKING, _T.NO_CHARGE: _S.UNDOCKING},
    _S.UNDOCKING: {_T.OFF_DOCK: _S.AWAY, _T.FAILED: _S.UNDOCKING, _T.CANNOT_TELL: _S.REDOCKING},
    _S.REDOCKING: {_T.ON_DOCK: _S.DOCKED, _T.FAILED: _S.UNDOCKING},
}
