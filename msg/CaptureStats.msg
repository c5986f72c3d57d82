# All of one intruder's attacks so far. The latest message alone tells the whole story.

std_msgs/Header header  # when, on the intruder's clock
string robot_id
string policy_id  # of the latest visit
string intruder_id  # a digest of the three settings below, and of the seed
float64 attack_duration  # s
float64 impatience  # exactly 0 if the aim is "weakest", as in Attack
string knowledge  # "learning" or "informed", and then ", sees the robot" if it does

uint64 visits  # seen
uint64 missed_visits  # known from the sequence numbers to be missing
uint64 attacks
uint64 captures
float64 rate  # captures / attacks; NaN without attacks
float64 rate_low  # Wilson's 95% confidence interval
float64 rate_high
float64 predicted_rate  # for an informed intruder against the present policy; NaN if unknown
WaypointStats[] waypoints
