name: site
frame_id: map
map: map.yaml  # from this file's folder
robot_radius: 0.25  # metres
speed: 0.5  # m/s
# tick: 2  # seconds per planning step; chosen if absent
sight: 4  # metres that the robot sees
attack_duration: 300  # seconds
detection: 0.8  # the chance that one look notices
field_of_view: 120  # degrees
zones:  # where they overlap, the later one counts
  - {name: vault, priority: 1, attack_duration: 120, polygon: [[0, 4], [6, 4], [6, 10], [0, 10]]}
  - {name: store, priority: 1, detection: 0.6, polygon: [[6, 4], [12, 4], [12, 10], [6, 10]]}
  - {name: canteen, priority: 0, polygon: [[12, 4], [18, 4], [18, 10], [12, 10]]}
waypoints:  # metres and radians; a higher priority matters more
  - {name: dock, x: 1, y: 1, priority: 0}
  - {name: x7_y2, x: 7.15, y: 2.35, priority: 1}
  - {name: x14_y2, x: 14.35, y: 2.35, priority: 1}
  - {name: x3_y5, x: 3.15, y: 4.75, priority: 1}
  - {name: x10_y5, x: 9.55, y: 4.75, priority: 1}
  - {name: x3_y6, x: 3.15, y: 6.35, priority: 1}
  - {name: x9_y9, x: 8.75, y: 8.75, priority: 1}
edges:  # seconds; both directions unless one_way
  # A time or a path is worked out again for as long as it is as 'derived' notes it.
  - {from: dock, to: x7_y2, time: 12.593, derived: {time: 12.593}}
  - {from: dock, to: x3_y5, time: 9.039, path: [[2.15, 4.15]], derived: {time: 9.039, path: 'c4f94b'}}
  - {from: x7_y2, to: x14_y2, time: 14.4, derived: {time: 14.4}}
  - {from: x7_y2, to: x3_y5, time: 13.135, path: [[2.35, 3.65], [2.35, 4.35]], derived: {time: 13.135, path: '1d1cee'}}
  - {from: x7_y2, to: x10_y5, time: 9.736, path: [[10.25, 3.65], [10.25, 4.35]], derived: {time: 9.736, path: 'd61545'}}
  - {from: x7_y2, to: x3_y6, time: 15.628, path: [[2.35, 3.65], [2.35, 4.15]], derived: {time: 15.628, path: '23e285'}}
  - {from: x14_y2, to: x10_y5, time: 11.243, path: [[11.95, 2.65], [10.45, 4.15]], derived: {time: 11.243, path: '4c11fb'}}
  - {from: x14_y2, to: x9_y9, time: 19.228, path: [[10.85, 3.65], [9.95, 8.05]], derived: {time: 19.228, path: '0af289'}}
  - {from: x3_y5, to: x3_y6, time: 3.2, derived: {time: 3.2}}
  - {from: x10_y5, to: x9_y9, time: 9.256, path: [[9.75, 6.75], [9.75, 8.25]], derived: {time: 9.256, path: 'fc1479'}}
# The floor that this walk sees is guarded. Remove it, the edges and the proposed
# waypoints to have a new one proposed.
round: [x10_y5, x9_y9, x14_y2, x7_y2, x3_y5, x3_y6, x7_y2]
