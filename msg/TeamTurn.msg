# A planner tells a robot when to charge. Sent twice a second, and void after 5 s without another.

std_msgs/Header header  # when, on the system clock, even under use_sim_time
float64 leave_at  # the battery's level; 0: not before low_battery; NaN: as the robot sees fit
bool simulated  # no real robot heeds it
