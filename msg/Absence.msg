# How long a waypoint that has a max_absence has gone without a visit.

string waypoint
float64 seconds  # of patrol time; infinite if the sender has made no visit
bool reported  # as a missed deadline
bool by_other  # in TeamOrders: the last visit was another robot's
