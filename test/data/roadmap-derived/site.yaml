name: points
frame_id: map
map: map.yaml  # from this file's folder
robot_radius: 0.22  # metres
speed: 0.6  # m/s
# tick: 2  # seconds per planning step; chosen if absent
waypoints:  # metres and radians; a higher priority matters more
  - {name: west, x: 1, y: 1, priority: 3}
  - {name: middle, x: 7, y: 1, priority: 1}
  - {name: room, x: 11, y: 3, priority: 1}
edges:  # seconds; both directions unless one_way
  # A time or a path is worked out again for as long as it is as 'derived' notes it.
  - {from: west, to: middle, time: 17.881, path: [[3.875, 5.325], [4.325, 5.325]], derived: {time: 17.881, path: 'f36611'}}
  - {from: middle, to: room, time: 12, path: [[8.975, 2.825]], derived: {time: 7.869, path: '26aed4'}}
walls_within: 10  # metres up to which all are listed
walls:  # the waypoints that a wall hides from each
  middle: [room, west]
