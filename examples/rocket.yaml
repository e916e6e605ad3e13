# A lunar lander with six degrees of freedom comes down on the least fuel, at a time of its own
# choosing. One gimballed engine steers it. In metres, kilograms and seconds; the first axis is up.
#   pipg solve examples/rocket.yaml --plot rocket.svg --path 'r[1],r[0]'
kind: mpc
name: six-degree landing
horizon: 30
duration: {lower: 10, upper: 120, guess: 50}
states: {mass: 1, r: 3, v: 3, q: 4, spin: 3}  # q is the attitude's quaternion.
inputs: {F: 3}  # The thrust, in the body's axes.
parameters:
  up: [1, 0, 0]
  gravity: 1.62
  exhaust: 3000    # The speed of the exhaust.
  engine: -1.2*up  # From the centre of mass.
  J: [1400, 2200, 2200]
  degree: pi/180
define:
  thrust: norm(F)
  upright: 1 - 2*(q[2]^2 + q[3]^2)  # The cosine of the tilt.
x0: {mass: 1500, r: [400, 250, -100], v: [-15, -12, 10], q: [1, 0, 0, 0], spin: 0}
dynamics:
  equations:
    mass: -thrust/exhaust
    r: v
    v: quat_rotate(q, F)/mass - gravity*up
    q: quat_multiply(q, concat(0, spin))/2
    spin: (cross(engine, F) - cross(spin, J*spin))/J
cost: {final: -mass}
constraints:
  state_set:
    - box: {dim: 1, lower: 1300}
    - cone_ball: {axis: up, half_angle_deg: 60}  # The glide slope.
    - free: 7
    - ball: {dim: 3, radius: 10*degree}
  input_set: [{cone_ball: {axis: up, half_angle_deg: 8, radius: 6000}}]
  terminal_set:
    - box:
        lower: {mass: 1300, r: 0, v: -0.5*up, "q[2]": 0, "q[3]": 0, spin: [-inf, 0, 0]}
        upper: {r: 0, v: -0.5*up, "q[2]": 0, "q[3]": 0, spin: [inf, 0, 0]}
  path:
    - {name: least thrust, expression: thrust >= 1500}
    - {name: cosine of the tilt, expression: upright >= cos(45*degree)}
guess:
  u: 2500*up
plot: [r, v, mass, thrust, upright, spin]
