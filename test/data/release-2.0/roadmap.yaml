name: gatehouse
frame_id: site
tick: 2
spread: 0.15
waypoints:
  - {name: gate, x: 0, y: 0, priority: 2}
  - {name: bend, x: 4, y: 0, priority: 0}
  - {name: store, x: 4, y: 3}
  - {name: dock, x: 0, y: 3}
edges:
  - {from: gate, to: bend, time: 8}
  - {from: bend, to: store, time: 8, spread: 0.35}
  - {from: store, to: dock, time: 10}
  - {from: dock, to: gate, time: 6, spread: 0, one_way: true}
