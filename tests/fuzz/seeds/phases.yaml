kind: mpc
states: {r: 2, v: 2, mass: 1}
inputs: {aim: 2}
parameters: {up: [0, 1], g: 2*up, M: {diag: g + 1}}
tables:
  air: {grid: [0, 1, 2, 4], values: [1, 0.5, 0.2, 0], outside: hold}
  drag: {grid: [[0, 1], [0, 2]], values: [[0, 1], [1, 2]], method: linear}
unknowns:
  push: {lower: 1, upper: 9, guess: 5}
define:
  force: ["push*aim[0]", "push*aim[1] - drag(r[1], v[1])*air(r[1])"]
x0: {r: 0, v: [free, 0], mass: 1}
hold: linear
dynamics:
  equations: {r: v, v: M @ force/mass - g, mass: -flow}
  algebraic: {flow: {equation: flow + flow^3 == 0.01*push, guess: 0.1}}
cost: {R: {aim: 1}, sum: "dot(v, v)", final: push}
constraints:
  state_set: [{box: {lower: {"r[1]": 0}}}]
  initial: v[0] <= 1
  final: r == up
  between_samples: true
guess: {x: simulate, u: {aim: up*(1 - t/duration)}}
columns: [force]
plot: [r, [mass, flow]]
phases:
  - {name: first, horizon: 2, times: [0, 0.2, 1]}
  - {horizon: 2, duration: {lower: 1, upper: 2}, jump: {mass: mass/2}, parameters: {up: [0, 2]}}
