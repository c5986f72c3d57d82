# A planner tells a robot what the rest of its team has done, and has been told.
# Sent twice a second, and void after 5 s without another.

std_msgs/Header header  # when, on the system clock, even under use_sim_time
bool relieved  # others stand in for the robot, so it reports no missed deadline
Absence[] absences  # of the waypoints that it has, or is given
Closure[] closures
bool simulated  # no real robot heeds it
