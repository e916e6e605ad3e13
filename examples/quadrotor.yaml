# A quadrotor of 0.35 kg follows a straight reference and steers round three cylinders.
# The numbers are those of Yu, Elango, Topcu and Açıkmeşe, "Proportional-Integral Projected
# Gradient Method for Conic Optimization".
#   pipg solve examples/quadrotor.yaml --plot quadrotor.svg --path rx,ry
kind: mpc
horizon: 30
dt: 0.25
states: [rx, ry, rz, vx, vy, vz]  # position and velocity
inputs: [fx, fy, fz]              # thrust
dynamics:
  continuous:
    A:
      - [0, 0, 0, 1, 0, 0]
      - [0, 0, 0, 0, 1, 0]
      - [0, 0, 0, 0, 0, 1]
      - [0, 0, 0, 0, 0, 0]
      - [0, 0, 0, 0, 0, 0]
      - [0, 0, 0, 0, 0, 0]
    B:  # 1 / mass
      - [0, 0, 0]
      - [0, 0, 0]
      - [0, 0, 0]
      - [2.857142857142857, 0, 0]
      - [0, 2.857142857142857, 0]
      - [0, 0, 2.857142857142857]
    h: [0, 0, 0, 0, 0, -9.8]  # gravity
x0: [-1.5, -2.5, 0, 0, 0, 0]
cost:
  Q: {diag: [1, 1, 1, 2.5, 2.5, 2.5]}
  R: 0.5
  x_ref: {from: [-1.5, -2.5, 0, 0, 0, 0], to: [2.5, 1.5, 0, 0, 0, 0]}
constraints:
  input_rate: 3
  state_set:
    - box: {dim: 3, lower: -3, upper: 3}
    - ball: {dim: 3, radius: 5}
  input_set:  # tilt at most 45 degrees, thrust at most 5
    - cone_ball: {axis: [0, 0, 1], half_angle_deg: 45, radius: 5}
  linear:
    - {name: minimum thrust, D: [[0, 0, 1]], lower: 2}
  obstacles:  # circles in rx and ry
    - {states: [0, 1], center: [-1.5, -1.5], radius: 0.8}
    - {states: [0, 1], center: [1.2, -1.2], radius: 1.2}
    - {states: [0, 1], center: [1.5, 1.5], radius: 0.8}
plot: [[rx, ry, rz], [vx, vy, vz], [fx, fy], fz]
