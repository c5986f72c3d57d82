# What a team's planner needs to know of a robot, besides its status.
# Sent after every event, and every second, while a planner listens.

std_msgs/Header header  # when, on the system clock, even under use_sim_time
string run_id
string policy_id  # that it follows; empty until there is one
bool has_driven  # since it was last off duty, or failed at a goal
bool is_idle  # it could drive, but all of its waypoints are closed
bool sent_home  # it stays on its dock until it is resumed, so nobody should wait for it
float64 max_absence  # s, its parameter
Absence[] absences  # by its own visits
string[] unreachable  # the waypoints that it has left out, and not reached since
Closure[] closures
