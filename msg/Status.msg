# What the robot is doing and why, in words made from its RobotState. Sent on every change, and
# every 10 s. Programs should read patrol/state.

std_msgs/Header header  # when, on the patroller's clock
string robot_id
string run_id
string policy_id  # empty until there is a policy
uint64 sequence  # counts the statuses of a run from 0
float64 patrol_time  # s since the run began

# "patrolling", "doing a task" or "backing off", which are on duty; or else
# "stuck", "waiting", "paused", "docking", "charging", "undocking" or "stopped".
# In a top-up that goes about as planned, "docking", "charging" and "undocking" are on duty too.
string activity
string reason  # reads on from the activity, as in "docking" "because its battery is low"
bool on_duty
string fault  # what needs a person; empty if nothing does
float64 battery  # 0 to 1; NaN if unknown, or if there is no dock
string[] overdue  # the waypoints that are past their max_absence
string[] closed  # by an operator

# Totals of this run
float64 off_duty_time  # s of patrol time
uint64 moves
uint64 overruled  # moves that max_absence replaced with another
uint64 missed_deadlines

bool simulated  # no real robot moves
