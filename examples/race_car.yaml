# A car laps a made-up circuit as fast as its tyres and its engine let it, and sees 4 s ahead.
# The track is a table of its curvature against the distance along the centre line, which repeats
# after half a lap. In metres and seconds.
#   pipg simulate examples/race_car.yaml --steps 150 --plot race_car.svg --path east,north
kind: mpc
name: race car
horizon: 20
dt: 0.2
states: [distance, offset, skew, speed, heading, east, north]  # The last three only draw the lap.
inputs: [throttle, steering]  # An acceleration, and the curvature of the car's own path.
parameters:
  step: 25
  turns: [0, 0, 0.1, 0.6, 0.1, -0.35, 0, 0.45, 0.1, 0, 0]  # In half circles; they add up to 1.
tables:
  bend: {grid: "step*[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10]", values: turns*pi/step, outside: repeat}
define:
  progress: speed*cos(skew)/(1 - offset*bend(distance))
  grip: hypot(throttle, steering*speed^2)
x0: {distance: 0, offset: 0, skew: 0, speed: 15, heading: 0, east: 0, north: 0}
dynamics:
  equations:
    distance: progress
    offset: speed*sin(skew)
    skew: speed*steering - bend(distance)*progress
    speed: throttle - 0.002*speed^2
    heading: speed*steering
    east: speed*cos(heading)
    north: speed*sin(heading)
cost:
  final: 30*skew^2 - distance
  input_rate: {throttle: 0.005, steering: 500}
constraints:
  state_set: [{box: {lower: {offset: -4, speed: 5}, upper: {offset: 4}}}]
  input_set: [{box: {lower: [-11, -0.2], upper: [5, 0.2]}}]
  path: grip <= 11
columns: [grip]
plot: [offset, speed, grip, throttle]
