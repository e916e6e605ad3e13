# A chain of four masses and five springs between two walls, pushed to a displacement of 1.
# The numbers are those of Yu, Elango, Topcu and Açıkmeşe, "Proportional-Integral Projected
# Gradient Method for Conic Optimization".
#   pipg simulate examples/masses.yaml --steps 60 --plot masses.svg
kind: mpc
horizon: 30
dt: 0.25
on_infeasible: soften
dynamics:
  continuous:  # the state is four displacements and then four velocities
    A:
      - [ 0,  0,  0,  0, 1, 0, 0, 0]
      - [ 0,  0,  0,  0, 0, 1, 0, 0]
      - [ 0,  0,  0,  0, 0, 0, 1, 0]
      - [ 0,  0,  0,  0, 0, 0, 0, 1]
      - [-2,  1,  0,  0, 0, 0, 0, 0]
      - [ 1, -2,  1,  0, 0, 0, 0, 0]
      - [ 0,  1, -2,  1, 0, 0, 0, 0]
      - [ 0,  0,  1, -2, 0, 0, 0, 0]
    B:
      - [0, 0, 0, 0]
      - [0, 0, 0, 0]
      - [0, 0, 0, 0]
      - [0, 0, 0, 0]
      - [1, 0, 0, 0]
      - [0, 1, 0, 0]
      - [0, 0, 1, 0]
      - [0, 0, 0, 1]
x0: 0
cost:
  Q: 1
  R: 1
  x_ref: [1, 1, 1, 1, 0, 0, 0, 0]
constraints:
  input_rate: 0.5
  state_set:
    - box: {dim: 8, lower: -2, upper: 2}
  input_set:
    - box: {dim: 4, lower: -2, upper: 2}
