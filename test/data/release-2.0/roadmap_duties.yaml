name: gatehouse
tick: 2
spread: 0.15
waypoints:
  - {name: gate, x: 0, y: 0, dwell: 5, task: camera/take_picture}
  - {name: store, x: 4, y: 3, max_absence: 300}
  - {name: dock, x: 0, y: 3}
edges:
  - {from: gate, to: store, time: 16}
  - {from: store, to: dock, time: 10}
  - {from: dock, to: gate, time: 6}
