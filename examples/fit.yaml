# Fits Lotka and Volterra's four rates, and the populations at the start, to counts taken at uneven
# times. The counts are made up: rates of 0.6, 0.025, 0.8 and 0.02, with normal noise of deviation 2.
#   pipg solve examples/fit.yaml --resample 10 --plot fit.svg
kind: mpc
name: predators and prey
horizon: 20
times: {file: fit_counts.csv, columns: year}
states: [hares, lynxes]
inputs: []
unknowns:
  birth: {lower: 0, guess: 1}
  hunt: {lower: 0, guess: 0.05}
  death: {lower: 0, guess: 1}
  feed: {lower: 0, guess: 0.05}
x0: [free, free]
dynamics:
  equations:
    hares: (birth - hunt*lynxes)*hares
    lynxes: (feed*hares - death)*lynxes
cost:
  Q: 1/2^2  # It weighs the counts from the second time on.
  x_ref: &counts {per_stage: {file: fit_counts.csv, columns: [hares, lynxes]}}
guess: {x: *counts}
plot: [[hares, lynxes]]
