# A named place.

string name
float64 priority  # share of the visits, 0 to 1; 0 marks a junction, which is only driven through

bool has_position
float64 x  # m, in the policy's frame
float64 y  # m

bool has_yaw
float64 yaw  # rad; without it, the robot faces its direction of travel
