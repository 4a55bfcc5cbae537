# A flume that ends in a vertical wall, with a paddle that absorbs what comes back. No real flume has these figures.
name: seawall
tank: {length: 25 m, width: 1 m, depth: 0.7 m}
devices:
  card: {driver: nidaqmx, address: Dev1, options: {wiring: rse}}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: piston
  device: card
  output: ao0
  gain: 0.04 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 0.35 m, speed: 1 m/s, acceleration: 5 m/s^2}
  absorption: {probes: [a1, a2, a3]}
arrays:
  toe: [wp1, wp2, wp3]
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.04 m/V}
  a1: {kind: elevation, x: 3.0 m, device: card, input: ai1, gain: 0.03 m/V}
  a2: {kind: elevation, x: 3.7 m, device: card, input: ai2, gain: 0.03 m/V}
  a3: {kind: elevation, x: 4.0 m, device: card, input: ai3, gain: 0.03 m/V}
  wp1: {kind: elevation, x: 20 m, device: card, input: ai4, gain: 0.03 m/V}
  wp2: {kind: elevation, x: 20.3 m, device: card, input: ai5, gain: 0.03 m/V}
  wp3: {kind: elevation, x: 20.75 m, device: card, input: ai6, gain: 0.03 m/V}
  p1: {kind: pressure, x: 25 m, z: -0.15 m, device: card, input: ai7, gain: 0.5 kPa/V}
simulation:
  beach_reflection: 1  # a full wall
  servo: {lag: 30 ms}
  devices: {card: {bits: 16}}
  sensors:
    a1: {noise: 0.2 mm, gain_error: 0.02}
    a2: {noise: 0.2 mm, gain_error: -0.02}
    a3: &probe {noise: 0.2 mm}
    wp1: *probe
    wp2: *probe
    wp3: *probe
    p1: {noise: 2 Pa}
