# Who guards what. Sent on every change, and every 10 s.
# The first four lists have one entry for each robot.

std_msgs/Header header  # when, on the planner's clock
string team_id
string[] robots
bool[] on_duty  # false while it is away, or silent
string[] reasons  # why it is not, as in "it is charging"; or empty
string[] policy_ids  # of the policy that it has been given
string[] unguarded  # the waypoints that are open, and that no robot on duty has and can reach
