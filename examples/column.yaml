# Wood and Berry's distillation column, which separates methanol from water, in minutes. The
# purities (%) and flows (lb/min) are deviations from the operating point. Raise the top's purity
# and keep the bottom's, on a column that is slower than the model and answers later:
#   pipg simulate examples/column.yaml --steps 100 --plant-set parameters.slow=1.25 --plot column.svg
kind: mpc
horizon: 60
control_horizon: 15
dt: 1
inputs: [reflux, steam]
outputs: [top, bottom]
u_previous: 0
parameters: {slow: 1}
dynamics:
  transfer:  # a row for each output: gain * exp(-delay s) / (lag s + 1)
    - - {gain: 12.8, lag: 16.7 * slow, delay: 1 * slow}
      - {gain: -18.9, lag: 21 * slow, delay: 3 * slow}
    - - {gain: 6.6, lag: 10.9 * slow, delay: 7 * slow}
      - {gain: -19.4, lag: 14.4 * slow, delay: 3 * slow}
cost:
  Q: 1
  y_ref: [1, 0]
  input_rate: 30  # weighs moves and not flows, so no steady offset is left
constraints:
  input_set: [{box: {lower: -0.3, upper: 0.3}}]
  input_rate: 0.05
  linear:
    # Without C or D, these limit the outputs. Soft, since the true column is not the model.
    - {lower: [-inf, -0.1], upper: [1.05, 0.1], soft: {quadratic: 10}}
