# The point of each set that is nearest to 0 gives 1, 4, 9, 0, 2, 1 and 0 as its squared length.
# The row adds 25, the cones nothing, and the constant 2. So the maximum is 2 - 42/2 = -19.
kind: conic
sense: maximize
f:
  P: -1
  p: 0
  constant: 2
  terms:
    - least_squares: {A: &third {shape: [1, 25], entries: [[0, 3, 1]]}, b: 3, weight: -1}
    - huber: {A: *third, b: 3, weight: -1, delta: 2}
    - logistic: {A: *third, weight: 0}
H: {shape: [1, 25], entries: [[0, 0, 1]]}
g: [5]
K: [{nonnegative: 1}]
D:
  - free: 1
  - box: {dim: 1, lower: 1, upper: 2}
  - point: [2]
  - ball: {dim: 1, center: [4], radius: 1}
  - l1_ball: {dim: 1, radius: 1}
  - simplex: {dim: 2, sum: 2}
  - halfspace: {normal: [1], lower: 1, upper: 2}
  - cone_ball: {axis: [0, 1], half_angle_deg: 30, radius: 1}
  - zero: 1
  - soc: 2
  - rotated_soc: 3
  - psd: 2
  - exp: 1
  - power: 0.5
