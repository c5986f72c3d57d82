# Everything needed to patrol: the content of a policy file.

std_msgs/Header header  # when it was published; the frame of the waypoints
string policy_id  # a digest of the content; receivers compute it themselves
string name  # of the site
float64 tick  # s
Waypoint[] waypoints
State[] states
Transition[] transitions
string settings  # JSON object: its duties and top-ups, and how it was planned. With "simulated": true, no real robot follows it
string metrics  # JSON object: what it scored
