# The fuel-optimal Mars landing of Açıkmeşe and Ploen (2007), in SI units. sigma bounds thrust
# over mass.
#   pipg simulate examples/mars_landing.yaml --plot mars.svg --path east,height
kind: mpc
horizon: 78
dt: 1
shrinking_horizon: true
on_infeasible: soften
states: [east, north, height, v_east, v_north, v_up, log_mass]
inputs: [sigma, a_east, a_north, a_up]
x0: [2000, 0, 1500, 100, 0, -75, 7.55223729]
dynamics:
  continuous:
    A: [[0, 0, 0, 1, 0, 0, 0], [0, 0, 0, 0, 1, 0, 0], [0, 0, 0, 0, 0, 1, 0], [0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0]]
    B: [[0, 0, 0, 0], [0, 0, 0, 0], [0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1], [-0.0005086282, 0, 0, 0]]
    h: [0, 0, 0, 0, 0, -3.7114, 0]
cost:
  linear: {u: [1, 0, 0, 0]}
constraints:
  state_set: [{cone_ball: {axis: [0, 0, 1], half_angle_deg: 86}}, {free: 4}]  # the glide slope
  input_set: [{soc: 4}]  # |a| <= sigma
  terminal_set: [{point: [0, 0, 0, 0, 0, 0]}, {box: {lower: [7.31654818]}}]
  sets:
    - name: least thrust  # sigma >= 4972 N / mass
      C: [[0, 0, 0, 0, 0, 0, -1], [0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0]]
      D: [[0, 0, 0, 0], [0, 0, 0, 0], [1, 0, 0, 0]]
      offset: [8.51154053, 1, 0]
      set: [{exp: 1}]
  linear:
    - name: full thrust  # sigma <= 13258 N / mass, by its tangent at 1700 kg
      C: [[0, 0, 0, 0, 0, 0, 7.79892769]]
      D: [[1, 0, 0, 0]]
      upper: 65.81034301
