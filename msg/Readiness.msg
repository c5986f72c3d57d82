# What a team's planner needs to know of a robot, to choose whom to send to an alarm.
# Sent with each Heartbeat.

std_msgs/Header header  # when, on the system clock, even under use_sim_time
string run_id
string objection  # why it can go to no alarm; empty if it can
string[] near  # the waypoints that it could be at next
float64[] seconds  # to each of those
float64 range  # s that it can drive and then look, and still reach its dock
Callout[] callouts  # its answers
