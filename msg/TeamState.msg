# Who guards what. Sent on every change. The first four lists have one entry for each robot.

std_msgs/Header header  # when, on the planner's clock
string team_id
string[] robots
bool[] on_duty  # false while the others stand in for it
string[] reasons  # why it is not, as in "it is charging"; or empty
string[] policy_ids  # of the policy that it has been given
string[] unguarded  # the waypoints that no robot on duty has
