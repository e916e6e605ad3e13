# A lander clears a crater's rim and comes down inside it on the least fuel. Eight intervals are
# enough, since the thrust goes straight from sample to sample and the limits hold at every instant.
# Without that the path cuts through the rim. On the Moon, in metres, kilograms and seconds.
#   pipg solve examples/crater_landing.yaml --plot crater_landing.svg
kind: mpc
name: landing in a crater
horizon: 8
duration: {lower: 20, upper: 150, guess: 70}
hold: linear
states: {east: 1, height: 1, velocity: 2, mass: 1}
inputs: {thrust: 2}
parameters: {gravity: [0, -1.62], exhaust: 3000}
define:
  force: norm(thrust)
  speed: norm(velocity)
x0: {east: -900, height: 220, velocity: [22, -8], mass: 1200}
dynamics:
  equations:
    east: velocity[0]
    height: velocity[1]
    velocity: thrust/mass + gravity
    mass: -force/exhaust
cost: {final: -mass}
constraints:
  between_samples: true
  obstacles: {states: [east, height], center: [-200, 0], radius: 150}
  input_set: [{cone_ball: {axis: [0, 1], half_angle_deg: 50, radius: 4000}}]
  path:
    - height >= 0
    - force >= 800
    - speed <= 25
  final: [east == 0, height == 0, "velocity == [0, -1]"]
guess:
  x: {east: 900*(t/duration - 1), height: 220*(1 - (t/duration)^6)}
  u: [0, 1900]
plot: [[east, height], velocity, speed, thrust, force, mass]
