# Two stages lift the heaviest payload they can into a circular orbit around Mars, with a coast
# between their burns. In kilometres, tonnes and seconds, with no air; the rocket is made up.
#   pipg solve examples/launch.yaml --plot launch.svg
kind: mpc
name: launch from Mars
states: [height, climb, forward, mass]
inputs: [pitch]  # Of the thrust, above the horizon.
parameters: {mu: 42828, radius: 3390, orbit: 300, exhaust: 2.9, thrust: 0}
unknowns:
  payload: {lower: 0, guess: 0.1}
define:
  r: radius + height
  push: thrust/(mass + payload)
x0: {height: 0, climb: 0, forward: 0.24, mass: 1}
hold: linear
dynamics:
  equations:
    height: climb
    climb: push*sin(pitch) + forward^2/r - mu/r^2
    forward: push*cos(pitch) - climb*forward/r
    mass: -thrust/exhaust
cost: {final: -1000*payload}
constraints:
  input_set: [{box: {lower: -0.5, upper: pi/2}}]
  path: height >= 0
  final: [height == orbit, climb == 0, forward == sqrt(mu/r)]
guess: {x: simulate, u: 1.2*exp(-t/100)}
phases:
  - name: first stage  # It burns 0.7 t, and its empty 0.1 t then fall away.
    horizon: 15
    duration: 0.7*exhaust/thrust
    parameters: {thrust: 0.012}
  - name: coast
    horizon: 10
    duration: {lower: 10, upper: 600, guess: 200}
    jump: {mass: mass - 0.1}
    cost: {R: 1}  # With no thrust, nothing else chooses the pitch.
  - name: second stage
    horizon: 10
    duration: 0.15*exhaust/thrust
    parameters: {thrust: 0.004}
plot: [height, [climb, forward], mass, pitch]
