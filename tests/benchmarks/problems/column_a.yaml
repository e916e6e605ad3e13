# Column A of Skogestad and Postlethwaite (1996): 41 stages from the reboiler up, with proportional
# level controllers, in kmol and minutes. It starts at rest, as the feed grows by a fifth and gets
# richer. The upset, the cost and the limits are made up.
kind: mpc
horizon: 20
dt: 2
states: {x: 41, holdup: 41}
inputs: [reflux, boilup]
parameters: {alpha: 1.5, lag: 0.063, feed: 1.2, richness: 0.55}
define:
  feed_stage: concat(0*x[:20], 1, 0*x[21:])
  nominal: 2.70629 + concat(1 + 0*x[1:21], 0*x[21:-1])
  liquid: concat(nominal + (holdup[1:-1] - 0.5)/lag, reflux)
  vapour: alpha*x[:-1]/(1 + (alpha - 1)*x[:-1])
  bottoms: 0.5 + 10*(holdup[0] - 0.5)
  distillate: 0.5 + 10*(holdup[-1] - 0.5)
  # What rises from each stage to the next, in all and of the light component.
  rising: concat(-bottoms, boilup - liquid, distillate)
  light: concat(-bottoms*x[0], boilup*vapour - liquid*x[1:], distillate*x[-1])
  filling: rising[:-1] - rising[1:] + feed*feed_stage
x0:
  x: [0.01, 0.0143, 0.0197, 0.0267, 0.0355, 0.0467, 0.0605, 0.0776, 0.0982, 0.1229, 0.1515,
      0.1841, 0.2202, 0.2587, 0.2986, 0.3385, 0.377, 0.413, 0.4455, 0.4742, 0.4987, 0.5265,
      0.5578, 0.5922, 0.629, 0.6675, 0.7065, 0.7449, 0.7816, 0.8158, 0.8469, 0.8744, 0.8983,
      0.9187, 0.9358, 0.9501, 0.9617, 0.9712, 0.9789, 0.9851, 0.99]
  holdup: 0.5
dynamics:
  equations:
    x: (light[:-1] - light[1:] + feed*richness*feed_stage - x*filling)/holdup
    holdup: filling
cost:
  integral: 1e4*((x[0] - 0.01)^2 + (x[-1] - 0.99)^2)
  R: 0.1
  u_ref: [2.70629, 3.20629]
constraints:
  input_set: [{box: {lower: 2, upper: [3.5, 3.8]}}]
guess: {u: [2.70629, 3.20629]}
