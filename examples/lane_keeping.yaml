# A car at 15 m/s sees a bend ahead. Its steering unwinds faster than it turns in, and moves in
# six blocks.
#   pipg simulate examples/lane_keeping.yaml --steps 50 --plot lane.svg
kind: mpc
horizon: 30
control_horizon: [1, 2, 3, 4, 5, 15]
dt: 0.1
on_infeasible: soften
states: [v_side, yaw_rate, offset, heading_error]
inputs: [steer]
disturbances: [curvature]
x0: [0, 0, 0.5, 0]
u_previous: 0
d: {per_stage: [0, 0, 0, 0, 0, 0, 0, 0, 0.002, 0.004, 0.006, 0.008, 0.01]}  # known ahead, from the map
dynamics:
  continuous:
    A: [[-4.4021, -12.4603, 0, 0], [1.3913, -5.1868, 0, 0], [1, 0, 0, 15], [0, 1, 0, 0]]
    B: [[24.127], [15.8609], [0], [0]]
    E: [[0], [0], [0], [-15]]
cost: {Q: {diag: [0, 0, 100, 10]}, input_rate: 100}
constraints:
  input_set: [{box: {lower: -0.5, upper: 0.5}}]
  input_rate: {lower: -0.05, upper: 0.03}
