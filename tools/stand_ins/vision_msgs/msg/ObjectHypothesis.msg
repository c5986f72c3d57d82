# Of the fields of vision_msgs 4, only those that rte_patrol reads.
string class_id
float64 score
