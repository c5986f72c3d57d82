# What the schedule says for now. Sent at each change of shift, and every minute.

std_msgs/Header header
string name  # the shift's, or its policy file's; empty between shifts, when the robots rest
float64 start  # s on the planner's clock
float64 end
string timezone  # such as Europe/Berlin
string plan_id  # of the policy or the team
string[] closed  # the zones and waypoints that the shift has closed
bool is_next_a_shift  # otherwise a rest follows
bool simulated  # no real robot heeds it
