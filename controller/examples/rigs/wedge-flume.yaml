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
  medium: {shape: circle, diameter: 21.45 mm, orientation: vertical, x: 10.3 m, bottom_gap: 75 mm}
  small: {shape: circle, diameter: 9.55 mm, orientation: vertical, x: 10.3 m, bottom_gap: 75 mm}
  large: {shape: circle, diameter: 33.56 mm, orientation: vertical, x: 10.3 m, bottom_gap: 75 mm}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.015 m/V}
  wp1: {kind: elevation, x: 8 m, mount: traverse, device: card, input: ai1, gain: 0.01 m/V}
  wp2: {kind: elevation, x: 9.4 m, device: card, input: ai2, gain: 0.01 m/V}
  wp3: {kind: elevation, x: 10.05 m, device: card, input: ai3, gain: 0.01 m/V}
  wp4: {kind: elevation, x: 10.3 m, device: card, input: ai4, gain: 0.01 m/V}
  top: &transducer
    {kind: force, model: [medium, small, large], direction: inline, at: 650 mm,
     device: amplifier, input: 1, gain: 0.5 N/(mV/V), delay: 42 ms}
  bottom: {<<: *transducer, at: 75 mm, input: 2, delay: 40 ms}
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
    # His coefficients, each at the surface KC that his measured transfer function gives for its stroke.
    small:
      support_diameter: 1 mm
      table:
        - {frequency: 0.586 Hz, kc: 13.51, cm: 2.83, cd: 2.02}
        - {frequency: 0.586 Hz, kc: 16.22, cm: 2.77, cd: 2.01}
        - {frequency: 0.586 Hz, kc: 18.92, cm: 2.74, cd: 2.06}
        - {frequency: 0.684 Hz, kc: 11.30, cm: 2.95, cd: 2.05}
        - {frequency: 0.781 Hz, kc: 12.84, cm: 2.72, cd: 2.17}
        - {frequency: 0.781 Hz, kc: 16.05, cm: 2.51, cd: 2.24}
        - {frequency: 0.781 Hz, kc: 19.27, cm: 2.51, cd: 2.12}
        - {frequency: 0.879 Hz, kc: 19.04, cm: 2.37, cd: 2.07}
        - {frequency: 0.977 Hz, kc: 13.19, cm: 1.77, cd: 1.9}
        - {frequency: 0.977 Hz, kc: 17.59, cm: 1.61, cd: 1.9}
        - {frequency: 0.977 Hz, kc: 21.99, cm: 1.53, cd: 1.89}
        - {frequency: 1.074 Hz, kc: 24.18, cm: 1.47, cd: 1.84}
        - {frequency: 1.172 Hz, kc: 10.61, cm: 2.0, cd: 1.75}
        - {frequency: 1.172 Hz, kc: 15.91, cm: 1.82, cd: 1.8}
        - {frequency: 1.172 Hz, kc: 21.21, cm: 1.65, cd: 1.86}
    medium:
      support_diameter: 1 mm
      table:
        - {frequency: 0.586 Hz, kc: 6.02, cm: 1.77, cd: 1.68}
        - {frequency: 0.586 Hz, kc: 7.22, cm: 1.6, cd: 1.86}
        - {frequency: 0.586 Hz, kc: 8.42, cm: 1.48, cd: 2.07}
        - {frequency: 0.684 Hz, kc: 5.03, cm: 1.93, cd: 1.58}
        - {frequency: 0.781 Hz, kc: 5.72, cm: 1.92, cd: 1.53}
        - {frequency: 0.781 Hz, kc: 7.15, cm: 1.77, cd: 1.66}
        - {frequency: 0.781 Hz, kc: 8.58, cm: 1.65, cd: 1.79}
        - {frequency: 0.879 Hz, kc: 8.48, cm: 1.74, cd: 1.77}
        - {frequency: 0.977 Hz, kc: 5.87, cm: 1.8, cd: 1.54}
        - {frequency: 0.977 Hz, kc: 7.83, cm: 1.74, cd: 1.67}
        - {frequency: 0.977 Hz, kc: 9.79, cm: 1.64, cd: 1.82}
        - {frequency: 1.074 Hz, kc: 8.61, cm: 1.77, cd: 1.64}
        - {frequency: 1.172 Hz, kc: 4.72, cm: 1.94, cd: 1.47}
        - {frequency: 1.172 Hz, kc: 7.08, cm: 1.91, cd: 1.53}
        - {frequency: 1.172 Hz, kc: 9.45, cm: 1.78, cd: 1.81}
    large: {cm: 1.9, cd: 1.5, support_diameter: 1 mm}  # this example's own
