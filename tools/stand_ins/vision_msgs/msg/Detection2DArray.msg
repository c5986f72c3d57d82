# Of the fields of vision_msgs 4, only those that rte_patrol reads.
std_msgs/Header header
Detection2D[] detections
