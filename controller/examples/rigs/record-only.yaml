# A flume whose wavemaker has its maker's own controller. flumelab records, and moves nothing. No real flume has these
# figures.
name: record-only
tank: {length: 16 m, width: 0.6 m, depth: 0.5 m}
devices:
  card: {driver: nidaqmx, address: Dev1}
# That controller raises this line as it starts.
start_trigger: {device: card, line: port0/line2}
# With no device, this only lets `flumelab drive` work paths out. Leave it out, and the rig still records.
wavemaker:
  kind: piston
  limits: {position: 0.15 m, speed: 0.6 m/s, acceleration: 4 m/s^2}
arrays:
  middle: [wp1, wp2, wp3]
channels:
  wp1: {kind: elevation, x: 10 m, device: card, input: ai0, gain: 0.015 m/V}
  wp2: {kind: elevation, x: 10.25 m, device: card, input: ai1, gain: 0.015 m/V}
  wp3: {kind: elevation, x: 10.65 m, device: card, input: ai2, gain: 0.015 m/V}
simulation:
  beach_reflection: 0.06
  outside: {amplitude: 15 mm, period: 1.3 s, duration: 40 s}  # what that controller plays in a run with no wave
  devices: {card: {bits: 16}}
  sensors:
    wp1: &probe {noise: 0.1 mm}
    wp2: *probe
    wp3: *probe
