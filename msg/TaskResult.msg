# A waypoint's task has ended, or has been waited for long enough.

std_msgs/Header header  # when, on the patroller's clock
string robot_id
string run_id
string policy_id
uint64 sequence  # counts the tasks of a run from 0
float64 patrol_time  # s since the run began

string waypoint
string task  # the name of its service
float64 duration  # s of patrol time
bool success
string message  # the service's answer, or why there was none
