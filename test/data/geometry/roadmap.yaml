name: annex
frame_id: map
# tick: 2  # seconds per planning step; chosen if absent
sight: 3  # metres that the robot sees
waypoints:  # metres and radians; priority is the relative visit frequency
  - {name: desk, x: 0, y: 0, priority: 1, floor: G}
  - {name: safe, x: 0, y: 2, priority: 1, floor: G}
  - {name: till, x: 2, y: -1, priority: 1, floor: G}
  - {name: car_G, x: 8, y: 0, priority: 0, floor: G, lift: car}
  - {name: car_U, x: 8, y: 0, priority: 0, floor: U, lift: car}
  - {name: archive, x: 0, y: 0, priority: 1, floor: U}
edges:  # seconds; both directions unless one_way
  - {from: desk, to: safe, time: 20, path: [[4, 0], [4, 2]]}
  - {from: desk, to: till, time: 4}
  - {from: desk, to: car_G, time: 16}
  - {from: car_G, to: car_U, time: 30}
  - {from: car_U, to: archive, time: 16}
walls_within: 10  # metres up to which all are listed
walls:  # the waypoints that a wall hides from each
  desk: [safe]
