"""Limits on input, set well above real sites. docs/limits.md explains them."""

FILE_BYTES = 16 * 2**20
WAYPOINTS = 20_000
EDGES = 200_000
NAME_LENGTH = 200
NESTING = 64
VALUES = 3_000_000  # in one document, with YAML aliases expanded
MAGNITUDE = 1e12  # of any number

MAP_PIXELS = 40_000_000
FREE_CELLS = 3_000_000  # to search, after merging
MAPPED_WAYPOINTS = 2_000
ALARMS = 100  # that are open at once
SHIFTS = 200  # of a schedule
NOTE_LENGTH = 1_000  # characters
ZONES = 1_000
CORNERS = 500  # of a zone
NARROWEST_VIEW = 10.0  # degrees; any less is likely to be radians

POLICY_BYTES = 64 * 2**20
ROBOTS = 100
STATES = 6_000
HEADING_MOVES = 30_000
SPREAD = 1.0
MOVE_TICKS = 10_000
ATTACK_TICKS = 20_000
