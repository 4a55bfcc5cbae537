# After B. K. Panday, MTech thesis, IIT Kanpur, 1994.
# The flume, the 12-bit card, and the cylinder on two transducers 50 mm apart are his. The hinge, the positions and
# the limits are this example's own.
name: flap-flume
tank: {length: 24 m, width: 0.45 m, depth: 0.7 m}
devices:
  card: {driver: nidaqmx, address: Dev1}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: flap
  hinge_height: 0 m
  device: card
  output: ao0
  gain: 0.02 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 200 mm, speed: 0.8 m/s, acceleration: 6 m/s^2}
models:
  pile: {shape: circle, diameter: 50 mm, orientation: vertical, x: 10 m}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.025 m/V}
  wp1: {kind: elevation, x: 9.35 m, device: card, input: ai1, gain: 0.015 m/V}
  wp2: {kind: elevation, x: 9.8 m, device: card, input: ai2, gain: 0.015 m/V}
  wp3: {kind: elevation, x: 10 m, device: card, input: ai3, gain: 0.015 m/V}
  lower: {kind: force, model: pile, direction: inline, at: 0.85 m, device: card, input: ai4, gain: 8 N/V}
  upper: {kind: force, model: pile, direction: inline, at: 0.9 m, device: card, input: ai5, gain: 8 N/V}
simulation:
  beach_reflection: 0.05
  servo: {lag: 15 ms}
  devices: {card: {bits: 12}}
  sensors:
    wp1: &probe {noise: 0.1 mm, hum: 0.1 mm}
    wp2: *probe
    wp3: *probe
    lower: &transducer {noise: 20 mN}
    upper: *transducer
  models:
    pile: {cm: 2.0, cd: 1.2}  # the values of his design charts
