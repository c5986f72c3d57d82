building_name: tower
levels:
  L1:
    vertices:
      - [0, 0, {name: café}]
      - [3, 4, {name: '', lift: east}]
    lanes:
      - [0, 1, {door_name: main, speed_limit: 0}]
      - [1, 0, {speed_limit: 0.25}]
  L2:
    vertices:
      - [3, 4, {lift: east}]
    lanes: []
