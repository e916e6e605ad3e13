# A quadrotor is thrown into the air upside down and spinning. It rights itself and flies to a perch,
# with an attitude that is a quaternion. In metres, kilograms and seconds; the numbers are made up.
#   pipg simulate examples/drone.yaml --steps 80 --plant-set parameters.drag=0.3 --plot drone.svg
kind: mpc
name: thrown quadrotor
horizon: 25
dt: 0.05
states: {position: 3, velocity: 3, attitude: 4, spin: 3}
inputs: {rotors: 4}
parameters:
  mass: 0.8
  drag: 0.1
  inertia: [0.005, 0.005, 0.009]
  levers:  # The torque of each rotor's thrust, in an X.
    - [0.11, -0.11, -0.11, 0.11]
    - [-0.11, -0.11, 0.11, 0.11]
    - [0.016, -0.016, 0.016, -0.016]
  up: [0, 0, 1]
define:
  axis: quat_rotate(attitude, up)
  tilt: atan2(norm(axis[:2]), axis[2])*180/pi
x0: {position: 1.5*up, velocity: [2, 0, 2], attitude: [cos(1.3), sin(1.3), 0, 0], spin: [2, 4, 0]}
dynamics:
  equations:
    position: velocity
    velocity: (sum(rotors)*axis - drag*velocity)/mass - 9.81*up
    attitude: quat_multiply(attitude, concat(0, spin))/2
    spin: (levers @ rotors - cross(spin, inertia*spin))/inertia
cost:
  Q: {position: 8, velocity: 1.5, attitude: [0, 20, 20, 20], spin: 0.05}
  x_ref: {position: [-1, 1.5, 2]}
  R: 0.3
  u_ref: mass*9.81/4
constraints:
  input_set: [{box: {lower: 0.2, upper: 4.5}}]
  state_set: [{box: {lower: {spin: -10}, upper: {spin: 10}}}]
columns: [tilt]
plot: [position, velocity, tilt, attitude, spin, rotors]
