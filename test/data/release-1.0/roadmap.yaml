name: gatehouse
frame_id: site
speed: 1
tick: 2
wait: 4
waypoints:
  - {name: gate, x: 0, y: 0, yaw: 1.57, priority: 3}
  - {name: bend, x: 6, y: 0, priority: 0}
  - {name: '007', x: 6, y: 4}
  - {name: dock, x: 0, y: 4}
edges:
  - {from: gate, to: bend}
  - {from: bend, to: '007', time: 5}
  - {from: '007', to: dock, one_way: true}
  - {from: dock, to: gate}
