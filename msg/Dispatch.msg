# A planner tells a robot all the alarms that it should be dealing with. Sent twice a second.

std_msgs/Header header  # when, on the system clock, even under use_sim_time
Callout[] callouts
bool simulated  # no real robot heeds it
