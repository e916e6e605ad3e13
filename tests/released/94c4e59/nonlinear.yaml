# The push is 2/T throughout, which costs T + 4/T. That is least, 4, at T = 2.
kind: mpc
horizon: 4
duration: {lower: 0.5, upper: 8, guess: 3}
inputs: [push]
parameters: {goal: 2}
define: {effort: push^2}
x0: [0]
dynamics: {equations: {x: push}}
cost: {integral: effort, final: t}
constraints:
  path: [x <= 9, {name: gentle, expression: effort <= 25, stages: [0, 3], soft: {linear: 1}}]
  final: [x == goal]
guess: {x: {from: 0, to: 2}, u: 0.5}
