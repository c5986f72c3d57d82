# An operator's latest word on a waypoint. Of two, the one with the higher version holds.

string waypoint
float64 version  # s on the clock of the node that was told, or more
bool closed
