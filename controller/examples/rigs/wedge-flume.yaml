# After D. M. Ellix, "Second order wave loading on vertical cylinders", PhD thesis, City University, 1984.
# The tank, wedge, cylinders and filters are his. The devices, positions and limits are this example's own.
name: wedge-flume
tank: {length: 20 m, width: 0.75 m, depth: 0.5 m, viscosity: 1.1e-6 m^2/s}
devices:
  card: {driver: nidaqmx, address: Dev1, trigger: PFI0, options: {watchdog: 2 s}}
  amplifier: {driver: gsv8, address: COM4, trigger: 1}
  motion: {driver: galil, address: COM3}
start_trigger: {device: card, line: port0/line2}
emergency_stop: {device: card, line: port0/line1}
wavemaker:
  kind: wedge
  draft: 300 mm
  width: 187.5 mm
  device: card
  output: ao0
  gain: 0.015 m/V
  enable: {device: card, line: port0/line0}
  limits: {position: 120 mm, speed: 0.8 m/s, acceleration: 6 m/s^2}
traverse: {device: motion, axis: A, gain: 0.01 mm/count, start: 8 m, end: 13 m, speed: 0.2 m/s, acceleration: 0.4 m/s^2}
models:
  pile: {shape: circle, diameter: 21.45 mm, orientation: vertical, x: 10.3 m, bottom_gap: 75 mm}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.015 m/V}
  wp1: {kind: elevation, x: 8 m, mount: traverse, device: card, input: ai1, gain: 0.01 m/V}
  wp2: {kind: elevation, x: 9.4 m, device: card, input: ai2, gain: 0.01 m/V}
  wp3: {kind: elevation, x: 10.05 m, device: card, input: ai3, gain: 0.01 m/V}
  wp4: {kind: elevation, x: 10.3 m, device: card, input: ai4, gain: 0.01 m/V}
  top: {kind: force, model: pile, direction: inline, at: 650 mm, device: amplifier, input: 1, gain: 0.5 N/(mV/V), delay: 42 ms}
  bottom: {kind: force, model: pile, direction: inline, at: 75 mm, device: amplifier, input: 2, gain: 0.5 N/(mV/V), delay: 40 ms}
simulation:
  # Measured over theoretical wave height, and reflected over incident, in his tables.
  efficiency: {0.586 Hz: 0.837, 0.684 Hz: 0.633, 0.781 Hz: 0.806, 0.879 Hz: 0.846, 0.977 Hz: 0.866, 1.074 Hz: 0.848, 1.172 Hz: 0.839}
  beach_reflection: {0.586 Hz: 0.045, 0.684 Hz: 0.017, 0.781 Hz: 0.018, 0.879 Hz: 0.009, 0.977 Hz: 0.024, 1.074 Hz: 0.019, 1.172 Hz: 0.007}
  servo: {lag: 10 ms}
  devices: {card: {bits: 16}}
  sensors:
    wp1: &probe {noise: 0.05 mm, hum: 0.1 mm}
    wp2: *probe
    wp3: *probe
    wp4: *probe
    top: {noise: 0.3 mN, hum: 0.5 mN, filter: {order: 4, cutoff: 9.9 Hz}}
    bottom: {noise: 0.3 mN, hum: 0.5 mN, filter: {order: 4, cutoff: 10.4 Hz}}
  models:
    pile: {cm: 1.75, cd: 1.7}
