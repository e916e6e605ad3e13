# The controller of firmware.c. It has a use for every function that `generate` declares.
kind: mpc
horizon: 2
states: [level]
inputs: [flow]
x0: [1]
u_previous: [0]
dynamics: {discrete: {A: [[1]], B: [[1]], E: [[1]]}}
cost: {C: [[1]], Q: 1, R: 1, linear: {x: [0], u: [0]}}
constraints:
  input_set: [{box: {lower: -10, upper: 10}}]
  state_set: [{box: {lower: -50, upper: 50}}]
  terminal_set: [{box: {lower: -40, upper: 40}}]
  input_rate: 20
  linear: [{C: [[1]], D: [[2]], lower: -100, upper: 100}]
estimator: {C: [[1]], process_noise: 1, measurement_noise: 2}
