# The default scenario of the paper: three zones in a row, with a sensor over each.
name: paper
zones: ["1", "2", "3"]
transition:
  index_decay: {stay: 0.7, beta: 1}
sensors:
  - {id: s1, reliability: 0.8, cost: 0.3, detection: {index_decay: {zone: "1", peak: 0.8, xi: 1}}}
  - {id: s2, reliability: 0.8, cost: 0.3, detection: {index_decay: {zone: "2", peak: 0.8, xi: 1}}}
  - {id: s3, reliability: 0.8, cost: 0.3, detection: {index_decay: {zone: "3", peak: 0.8, xi: 1}}}
distortion:
  matrix: [[0, 1, 2], [1, 0, 1], [4, 2, 0]]
