# An offshore tank with a moored buoy, whose motions a tracker gives as voltages. No real tank has these figures.
name: moored-buoy
tank: {length: 40 m, width: 4 m, depth: 2 m}
devices:
  card: {driver: nidaqmx, address: Dev1, options: {wiring: rse}}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: flap
  hinge_height: 0.8 m
  device: card
  output: ao0
  gain: 0.04 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 0.35 m, speed: 1 m/s, acceleration: 6 m/s^2}
bodies:
  buoy: {x: 15 m}
arrays:
  ahead: [wp1, wp2, wp3, wp4]  # its incident wave, carried to the buoy, is the input of each RAO
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.04 m/V}
  wp1: {kind: elevation, x: 12 m, device: card, input: ai1, gain: 0.02 m/V}
  wp2: {kind: elevation, x: 12.2 m, device: card, input: ai2, gain: 0.02 m/V}
  wp3: {kind: elevation, x: 12.7 m, device: card, input: ai3, gain: 0.02 m/V}
  wp4: {kind: elevation, x: 13.6 m, device: card, input: ai4, gain: 0.02 m/V}
  surge: {kind: motion, body: buoy, degree: surge, device: card, input: ai5, gain: 0.03 m/V}
  heave: {kind: motion, body: buoy, degree: heave, device: card, input: ai6, gain: 0.03 m/V}
  pitch: {kind: motion, body: buoy, degree: pitch, device: card, input: ai7, gain: 5 deg/V}
  acc: {kind: acceleration, body: buoy, direction: vertical, device: card, input: ai8, gain: 0.1 g/V}
  # A line is not zeroed, so that it keeps its pretension.
  line1: {kind: force, zeroed: false, device: card, input: ai9, gain: 5 N/V}
  line2: {kind: force, zeroed: false, device: card, input: ai10, gain: 5 N/V}
simulation:
  beach_reflection: 0.05
  servo: {lag: 15 ms}
  devices: {card: {bits: 16}}
  bodies:
    buoy:
      surge: {natural_period: 3 s, damping: 0.15, lines: {line1: 60, line2: -60}}
      heave: {natural_period: 1.1 s, damping: 0.1, lines: {line1: 15, line2: 15}}
      pitch: {natural_period: 1.5 s, damping: 0.06, gain: 0.5}
  sensors:
    wp1: &probe {noise: 0.1 mm}
    wp2: *probe
    wp3: *probe
    wp4: *probe
    surge: &tracked {noise: 0.1 mm}
    heave: *tracked
    pitch: {noise: 0.02 deg}
    acc: {noise: 5 mm/s^2}
    line1: &line {value: 12 N, noise: 10 mN}
    line2: *line
