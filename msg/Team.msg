# The plan that a planner serves to several robots. Sent at the start, and after each replan.

std_msgs/Header header  # when it was published; the frame of the waypoints
string team_id  # a digest of the content
string[] robots  # their namespaces, relative to the planner's, which are also their robot_ids
string team  # the content of a team file
bool simulated  # no real robot follows it
