# A goal has failed. It is no visit.

std_msgs/Header header  # when, on the patroller's clock
string robot_id
string run_id
string policy_id
uint64 sequence  # counts the failures of a run from 0

string waypoint  # that was not reached
string previous  # the waypoint that the move began at; empty if it began elsewhere
float64 patrol_time  # s since the run began
string reason
bool left_out  # the patrol now avoids this waypoint for a while
