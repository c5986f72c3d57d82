# A small, made-up office: a corridor round a core, rooms off it, and a one-way loading bay.
name: office
frame_id: map
speed: 0.5  # m/s
tick: 2     # seconds per planning step
waypoints:
  - {name: lobby, x: 0, y: 0, yaw: 3.14, priority: 3}
  - {name: south_hall, x: 6, y: 0, priority: 2}
  - {name: east_hall, x: 12, y: 0, priority: 2}
  - {name: kitchen, x: 12, y: 6}
  - {name: north_hall, x: 6, y: 6, priority: 2}
  - {name: stairs, x: 0, y: 6, priority: 2}
  - {name: server_room, x: 6, y: 10, yaw: 1.57, priority: 3}
  - {name: meeting_room, x: 6, y: -4, yaw: -1.57}
  - {name: store, x: 16, y: 0}
  - {name: dock, x: 16, y: 6, yaw: 0, priority: 2}
edges:
  - {from: lobby, to: south_hall}
  - {from: south_hall, to: east_hall}
  - {from: east_hall, to: kitchen}
  - {from: kitchen, to: north_hall}
  - {from: north_hall, to: stairs}
  - {from: stairs, to: lobby}
  - {from: north_hall, to: server_room, time: 14}  # a slow door
  - {from: south_hall, to: meeting_room}
  - {from: east_hall, to: store}
  - {from: store, to: dock, one_way: true}
  - {from: dock, to: kitchen, one_way: true}
