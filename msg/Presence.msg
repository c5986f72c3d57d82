# A patroller says that it exists, so that a second one for the same robot gives way. So does a
# team's planner, on a topic of its own.

uint8 LOOKING=0  # for other patrollers, before it moves anything
uint8 IN_CHARGE=1
uint8 LEAVING=2
# 3 is reserved by a launch, for a process that it will respawn; no sign that the process lives

std_msgs/Header header  # when, on the system clock, even under use_sim_time
string robot_id
string run_id
string controls  # what it drives: the full name of Nav2's action, or its namespace and robot_id
bool simulated
float64 started  # s, on the system clock
uint8 standing
