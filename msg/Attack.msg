# An attack has ended.

std_msgs/Header header  # when the intruder knew, on its clock
string robot_id
string run_id  # of the patrol, whose time this uses
string policy_id
string intruder_id  # a digest of the intruder's settings
uint64 sequence  # counts this intruder's attacks from 0

string waypoint
float64 wait  # s that the robot had been away when the attack began
float64 start_time  # s of patrol time
float64 end_time  # s of patrol time: the robot's return, or start_time + attack_duration
bool captured

float64 attack_duration  # s
# The intruder waits for no absence that is rarer than this, and picks waypoints by priority.
# Exactly 0 means that its aim is "weakest" instead: it picks the waypoint and the moment with the
# lowest risk, among absences that last at least 1% of the time.
float64 impatience
string knowledge  # "learning" or "informed", and then ", sees the robot" if it does
