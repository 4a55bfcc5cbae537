# After S. E. Ramberg and J. M. Niedzwecki, NRL Memorandum Report 4206, 1980.
# The channel, its mechanical bulkhead and the cylinder are theirs. The bulkhead is taken as a flap hinged at the
# bed; that, the devices, the positions and the limits are this example's own.
name: wave-channel
tank: {length: 30.5 m, width: 1.2 m, depth: 1.1 m}
devices:
  chassis: {driver: nidaqmx, address: cDAQ1}
  drive: {driver: acs355, address: COM5}
  scanner: {driver: daq970a, address: "TCPIP::daq970a.local::5025::SOCKET"}
emergency_stop: {device: chassis, line: cDAQ1Mod4/port0/line1}
wavemaker:
  kind: flap
  device: drive
  output: motor
  eccentric: {gear_ratio: 20, ramp: 5 s}
  limits: {position: 200 mm, speed: 1 m/s, acceleration: 6 m/s^2}
models:
  pile: {shape: circle, diameter: 25.4 mm, orientation: vertical, x: 12 m, bottom_gap: 200 mm}
  bar3: {shape: circle, diameter: 25.4 mm, orientation: horizontal, x: 12 m, span: 0.9 m, submergence: 3 in}
  bar6: {shape: circle, diameter: 25.4 mm, orientation: horizontal, x: 12 m, span: 0.9 m, submergence: 6 in}
  bar9: {shape: circle, diameter: 25.4 mm, orientation: horizontal, x: 12 m, span: 0.9 m, submergence: 9 in}
  bar12: {shape: circle, diameter: 25.4 mm, orientation: horizontal, x: 12 m, span: 0.9 m, submergence: 12 in}
channels:
  paddle: {kind: paddle_position, device: chassis, input: cDAQ1Mod1/ai0, gain: 0.025 m/V}
  wp1: {kind: elevation, x: 11 m, device: chassis, input: cDAQ1Mod1/ai1, gain: 0.02 m/V}
  wp2: {kind: elevation, x: 11.7 m, device: chassis, input: cDAQ1Mod1/ai2, gain: 0.02 m/V}
  wp3: {kind: elevation, x: 12 m, device: chassis, input: cDAQ1Mod1/ai3, gain: 0.02 m/V}
  upstream: {kind: elevation, x: 6 m, device: scanner, input: 101, gain: 0.02 m/V}
  top_x: &end
    {kind: force, model: pile, direction: inline, at: 1.3 m, device: chassis, input: cDAQ1Mod2/ai0, gain: 5 N/(mV/V)}
  foot_x: {<<: *end, at: 0.2 m, input: cDAQ1Mod2/ai1}
  top_y: {<<: *end, direction: transverse, input: cDAQ1Mod2/ai2}
  foot_y: {<<: *end, direction: transverse, at: 0.2 m, input: cDAQ1Mod2/ai3}
  left_x: &side {<<: *end, model: [bar3, bar6, bar9, bar12], at: 0 m, input: cDAQ1Mod3/ai0}
  right_x: {<<: *side, at: 0.9 m, input: cDAQ1Mod3/ai1}
  left_z: {<<: *side, direction: vertical, input: cDAQ1Mod3/ai2}
  right_z: {<<: *side, direction: vertical, at: 0.9 m, input: cDAQ1Mod3/ai3}
simulation:
  beach_reflection: 0.04
  servo: {slip: 3 %}
  sensors:
    wp1: &probe {noise: 0.1 mm, hum: 0.1 mm}
    wp2: *probe
    wp3: *probe
    upstream: *probe
    top_x: &gauge {noise: 2 mN}
    foot_x: *gauge
    top_y: *gauge
    foot_y: *gauge
    left_x: *gauge
    right_x: *gauge
    left_z: *gauge
    right_z: *gauge
  models:  # this example's own values
    pile: {cm: 1.5, cd: 1.6, lift: 1.5}
    bar3: &bar {cm: 1.2, cd: 1.0, cm_vertical: 1.1, cd_vertical: 0.9}
    bar6: *bar
    bar9: *bar
    bar12: *bar
