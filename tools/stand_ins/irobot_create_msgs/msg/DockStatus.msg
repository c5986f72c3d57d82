# The fields that this message has on the wire from Humble on.
std_msgs/Header header
bool dock_visible
bool is_docked
