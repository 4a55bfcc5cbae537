# After D. Hamel-Derouich, PhD thesis, University of Glasgow, 1993.
# The tank, the carriage's speed, the filters and the cylinders are his. The plunger's shape, the devices, the
# positions and the other limits are this example's own.
name: towing-tank
tank: {length: 77 m, width: 4.6 m, depth: 2.4 m}
devices:
  card: {driver: nidaqmx, address: Dev1, trigger: PFI0}
  amplifier: {driver: gsv8, address: COM4, trigger: 1}
  motion: {driver: galil, address: COM3}
start_trigger: {device: card, line: port0/line2}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: wedge
  draft: 1 m
  width: 0.7 m
  device: card
  output: ao0
  gain: 0.03 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 280 mm, speed: 1 m/s, acceleration: 6 m/s^2}
carriage: {device: motion, axis: A, gain: 0.05 mm/count, start: 8 m, end: 68 m, home: 20 m, speed: 6.4 m/s, acceleration: 1 m/s^2}
models:
  square: {shape: rectangle, across: 10 cm, along: 10 cm, orientation: vertical, mount: carriage, x: 20 m, bottom_gap: 1.3 m, section: 15 cm, submergence: 0.35 m}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.03 m/V}
  wp1: {kind: elevation, x: 19 m, device: card, input: ai1, gain: 0.02 m/V}
  wp2: {kind: elevation, x: 19.7 m, device: card, input: ai2, gain: 0.02 m/V}
  wp3: {kind: elevation, x: 20 m, mount: carriage, device: card, input: ai3, gain: 0.02 m/V}
  fx: {kind: force, model: square, direction: inline, device: amplifier, input: 1, gain: 40 N/(mV/V), delay: 45 ms}
simulation:
  beach_reflection: 0.05
  sensors:
    wp1: &probe {noise: 0.1 mm}
    wp2: *probe
    wp3: *probe
    fx: {noise: 10 mN, filter: {order: 2, cutoff: 5 Hz}}
  models:
    square: {cm: 2.6, cd: 2.0}
