# A hall of 48 by 24 m with racks and a walled store, and eight UWB anchors. `pulltrack demo` tracks a dozen tags in it.
name: hall
slot_seconds: 0.2
floor:
  cell: 0.5
  height: 0.4
  outline: [[0, 0], [48, 0], [48, 24], [0, 24]]
  obstacles:
    - [[5, 4], [19, 4], [19, 6], [5, 6]]
    - [[5, 11], [19, 11], [19, 13], [5, 13]]
    - [[5, 18], [19, 18], [19, 20], [5, 20]]
    - [[24, 0], [25, 0], [25, 9], [24, 9]]
    - [[24, 14], [25, 14], [25, 24], [24, 24]]
    - [[34, 14], [48, 14], [48, 15], [34, 15]]
    - [[31, 5], [41, 5], [41, 8], [31, 8]]
motion:
  kinematic: {top_speed: 2, acceleration: 0.8}
sensors:
  - {id: south-west, x: 1, y: 1, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: north-west, x: 1, y: 23, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: racks, x: 12, y: 9, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: south, x: 22, y: 1, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: north, x: 22, y: 23, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: door, x: 33, y: 12, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: south-east, x: 47, y: 1, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
  - {id: store, x: 44, y: 23, z: 3, reliability: 0.98, cost: 0, reports: {range: {sigma: 0.15, reach: 20}}}
distortion: euclidean
