# Of the fields of vision_msgs 4, only those that rte_patrol reads.
ObjectHypothesisWithPose[] results
