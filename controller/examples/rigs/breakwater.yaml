# A coastal flume: a 1:30 foreshore, and a low breakwater on the shelf behind it. No real flume has these figures.
name: breakwater
tank:
  length: 50 m
  width: 1.2 m
  depth: 0.8 m  # at the paddle
  bed: {14 m: 0 m, 23 m: 0.3 m}
devices:
  card: {driver: nidaqmx, address: Dev1, options: {wiring: rse}}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: piston
  device: card
  output: ao0
  gain: 0.05 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 0.45 m, speed: 1 m/s, acceleration: 5 m/s^2}
arrays:
  toe: [wp1, wp2, wp3]  # the first array is the one that tuning and Kr use
  behind: [wp4, wp5, wp6]
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.05 m/V}
  offshore: {kind: elevation, x: 10 m, device: card, input: ai1, gain: 0.03 m/V}
  wp1: {kind: elevation, x: 29 m, device: card, input: ai2, gain: 0.03 m/V}
  wp2: {kind: elevation, x: 29.3 m, device: card, input: ai3, gain: 0.03 m/V}
  wp3: {kind: elevation, x: 29.75 m, device: card, input: ai4, gain: 0.03 m/V}
  wp4: {kind: elevation, x: 39 m, device: card, input: ai5, gain: 0.01 m/V}
  wp5: {kind: elevation, x: 39.3 m, device: card, input: ai6, gain: 0.01 m/V}
  wp6: {kind: elevation, x: 39.75 m, device: card, input: ai7, gain: 0.01 m/V}
  # The breakwater's face is at 34 m.
  p1: {kind: pressure, x: 34 m, z: -0.1 m, device: card, input: ai8, gain: 0.5 kPa/V}
  p2: {kind: pressure, x: 34 m, z: 0.02 m, device: card, input: ai9, gain: 0.5 kPa/V}
  u: {kind: velocity, x: 32 m, z: -0.2 m, direction: inline, device: card, input: ai10, gain: 0.2 m/s/V}
  ru: {kind: runup, device: card, input: ai11, gain: 0.04 m/V}
  box: {kind: overtopping, width: 0.3 m, device: card, input: ai12, gain: 5 L/V}
  water: {kind: other, unit: degC, device: card, input: ai13, gain: 5 degC/V}
simulation:
  beach_reflection: 0.1
  structure: {x: 34 m, reflection: 0.4, transmission: 0.2, crest: 0.875 m, box_capacity: 30 L}
  servo: {lag: 15 ms}
  devices: {card: {bits: 16}}
  sensors:
    offshore: &probe {noise: 0.1 mm}
    wp1: *probe
    wp2: *probe
    wp3: *probe
    wp4: *probe
    wp5: *probe
    wp6: *probe
    p1: {noise: 2 Pa, gain_error: 0.02}
    p2: {noise: 2 Pa}
    u: {noise: 2 mm/s}
    ru: {noise: 0.2 mm}
    box: {noise: 0.01 L}
    water: {value: 17.5 degC, noise: 0.02 degC}
