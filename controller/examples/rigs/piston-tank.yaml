# After C.-M. Chen, MEng thesis, Memorial University of Newfoundland, 1978.
# The tank, the piston's stroke, the probes and the pile are his. The devices and the other limits are this example's own.
name: piston-tank
tank: {length: 61 m, width: 4.57 m, depth: 3 ft, viscosity: 1e-5 ft^2/s}
devices:
  motion: {driver: galil, address: COM3}
  card: {driver: nidaqmx, address: Dev1, options: {wiring: rse}}  # differential, ai0 and ai1 would take ai8 and ai9
emergency_stop: {device: motion, line: in1}
wavemaker:
  kind: piston
  device: motion
  output: A
  gain: 0.005 mm/count
  enable: {device: motion, line: out1}
  limits: {position: 10 in, speed: 0.8 m/s, acceleration: 4 m/s^2, breaking_margin: 0 %}
models:
  pile: {shape: circle, diameter: 0.547 ft, orientation: vertical, x: 48 ft}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.03 m/V}
  wp1: {kind: elevation, x: 48 ft, device: card, input: ai1, gain: 0.03 m/V}
  wp2: {kind: elevation, x: 50 ft, device: card, input: ai2, gain: 0.03 m/V}
  wp3: {kind: elevation, x: 52 ft, device: card, input: ai3, gain: 0.03 m/V}
  wp4: {kind: elevation, x: 54 ft, device: card, input: ai4, gain: 0.03 m/V}
  wp5: {kind: elevation, x: 56 ft, device: card, input: ai5, gain: 0.03 m/V}
  wp6: {kind: elevation, x: 58 ft, device: card, input: ai6, gain: 0.03 m/V}
  wp7: {kind: elevation, x: 60 ft, device: card, input: ai7, gain: 0.03 m/V}
  mx: {kind: moment, model: pile, direction: inline, at: -0.013 ft, device: card, input: ai8, gain: 8 N*m/V}
  my: {kind: moment, model: pile, direction: transverse, at: -0.013 ft, device: card, input: ai9, gain: 8 N*m/V}
simulation:
  efficiency: 1.07  # the median of his 75 heights over theory
  beach_reflection: 0.05
  servo: {lag: 20 ms}
  devices: {card: {bits: 16}}
  sensors:
    wp1: &probe {noise: 0.2 mm}
    wp2: *probe
    wp3: *probe
    wp4: *probe
    wp5: *probe
    wp6: *probe
    wp7: *probe
    mx: &bridge {noise: 0.02 N*m, hum: 0.02 N*m}
    my: *bridge
  models:
    pile: {cm: 2.0, cd: 1.0, lift: 0.8}
