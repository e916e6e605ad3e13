# result.json is what version 0.1.0 wrote for `pipg solve problem.yaml --json`.
kind: mpc
horizon: 6
dt: 0.5
x0: [3, 0]
dynamics: {continuous: {A: [[0, 1], [0, 0]], B: [[0], [1]]}}
cost: {Q: 1, R: 0.1}
constraints:
  input_set: [{box: {lower: -1, upper: 1}}]
  input_rate: 0.8
  linear: [{name: speed, C: [[0, 1]], lower: -1, soft: {linear: 0.5, quadratic: 2}}]
