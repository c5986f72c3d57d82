# The robot has reached a waypoint, or has finished a wait there.

std_msgs/Header header  # when, on the patroller's clock; the frame of the waypoints
string robot_id
string run_id  # new each time the patroller starts
string policy_id
uint64 sequence  # counts the visits of a run from 0, so a reader can spot a gap

string waypoint  # its name
uint32 state  # index among the policy's states
float64 priority  # the waypoint's share of the visits, 0 to 1
string previous  # the waypoint that this move began at; empty if it began elsewhere

float64 patrol_time  # s since the run began; runs time_scale times as fast as the clock
float64 planned_time  # s that the move should have taken
float64 measured_time  # s that it took
bool direct  # it began at `previous` and was neither interrupted nor tried again

float64 tick  # s, of the policy
float64 time_scale  # s of patrol time per s of the clock
bool simulated  # no real robot moved
