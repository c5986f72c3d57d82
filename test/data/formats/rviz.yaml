waypoints:
  waypoint0:
    pose: [0, 0, 0]
    orientation: [1, 0, 0, 0]
  waypoint1:
    pose: [3, 4, 0]
    orientation: [0, 0, 0, 1]
