name: farm
nodes:
  - node:
      name: café
      parent_frame: field
      pose:
        position: {x: 0, y: 0, z: 0}
        orientation: &left {x: 0, y: 0, z: 0.7071067811865476, w: 0.7071067811865476}
      edges: [{node: 007}]
  - node:
      name: 007
      parent_frame: field
      pose:
        position: {x: 3, y: 4, z: 0}
        orientation: *left
      edges: [{node: café}]
