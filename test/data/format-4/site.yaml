map: map.yaml
speed: 0.5
robot_radius: 0.25
sight: 4
field_of_view: 120
detection: 0.8
attack_duration: 300
zones:
  - {name: vault, polygon: [[0, 4], [6, 4], [6, 10], [0, 10]], attack_duration: 120}
  - {name: store, polygon: [[6, 4], [12, 4], [12, 10], [6, 10]], detection: 0.6}
  - {name: canteen, polygon: [[12, 4], [18, 4], [18, 10], [12, 10]], priority: 0}
waypoints:
  - {name: dock, x: 1, y: 1, priority: 0}
