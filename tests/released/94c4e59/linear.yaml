# No limit binds and the disturbances cancel, so by Riccati's recursion the inputs are -3 and -1.
# result.json is what `pipg solve linear.yaml --json` wrote.
kind: mpc
version: 1
name: tank
settings: {tol: 1e-9, max_iterations: 5000, time_limit: 600, method: auto}
parameters: {wide: 50, wider: 2*wide}
horizon: 2
dt: 1
states: [level]
inputs: [flow]
outputs: [gauge]
disturbances: [wind, rain]
x0: [5]
u_previous: 0
control_horizon: [1, 1]
shrinking_horizon: false
on_infeasible: soften
d: {per_stage: {file: forecast.csv, decimal: comma, header: true, index: true}, repeat: true}
dynamics:
  continuous: {A: 0, B: {file: identity.mtx}, h: 0, E: [[1, 1]]}
estimator: {C: 1, process_noise: 1, measurement_noise: 1, disturbance: input, disturbance_noise: 1}
cost:
  C: [[1]]
  Q: {per_stage: [1, 1]}
  R: {diag: [1]}
  terminal: {shape: [1, 1], entries: [[0, 0, 1]]}
  y_ref: {from: 0, to: 0}
  u_ref: 0
  input_rate: 0
  linear: {x: 0, u: 0, terminal: 0}
  norms: [{name: idle, C: 1, D: 1, offset: 0, norm: inf, weight: 0, stages: [0, 1]}]
constraints:
  state_set: {per_stage: [[{box: {dim: 1, lower: -wide, upper: .inf}}]]}
  input_set: [{ball: {radius: wide}}]
  terminal_set: [{box: {lower: -wider, upper: wider}}]
  input_rate: {lower: -wide, upper: wider}
  linear:
    - {name: sum, C: 1, D: 1, lower: -wide, upper: wide, steps: [0, 9], soft: {linear: 1, quadratic: 1}}
  sets:
    - {name: near, C: 1, offset: 1, set: [{ball: {radius: wide}}], soft: {linear: 1}}
  obstacles: [{states: [level], center: [40], radius: 1}]
