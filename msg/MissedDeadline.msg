# A waypoint has gone unvisited for longer than its max_absence. Sent once per absence.

std_msgs/Header header  # when, on the patroller's clock
string robot_id  # or "team", from the planner, if no robot on duty has the waypoint
string run_id
string policy_id
uint64 sequence  # counts the missed deadlines of a run from 0
float64 patrol_time  # s since the run began

string waypoint
float64 limit  # s, its max_absence
float64 deadline  # s of patrol time; below 0 if it passed before a restart
string cause
