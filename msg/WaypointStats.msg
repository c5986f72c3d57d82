# The attacks on one waypoint.

string waypoint
uint64 attacks
uint64 captures
float64 rate  # captures / attacks; NaN without attacks
float64 rate_low  # Wilson's 95% confidence interval
float64 rate_high
float64 predicted_rate  # for an informed intruder against the present policy; NaN if unknown
