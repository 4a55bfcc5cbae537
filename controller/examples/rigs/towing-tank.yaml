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
models:  # named by the side across the flow and the side along it, in cm
  vertical-10x10: &model
    {shape: rectangle, orientation: vertical, mount: carriage, x: 20 m,
     across: 10 cm, along: 10 cm, section: 15 cm, bottom_gap: 1.3 m, submergence: 0.35 m}
  horizontal-10x10: {<<: *model, across: 10 cm, along: 10 cm, section: 15 cm, orientation: horizontal, span: 1.3 m, submergence: 0.35 m}
  vertical-10x20: {<<: *model, across: 10 cm, along: 20 cm, section: 15 cm, bottom_gap: 1.3 m, submergence: 0.35 m}
  horizontal-10x20: {<<: *model, across: 10 cm, along: 20 cm, section: 15 cm, orientation: horizontal, span: 1.3 m, submergence: 0.35 m}
  vertical-20x10: {<<: *model, across: 20 cm, along: 10 cm, section: 15 cm, bottom_gap: 1.3 m, submergence: 0.35 m}
  horizontal-20x10: {<<: *model, across: 20 cm, along: 10 cm, section: 15 cm, orientation: horizontal, span: 1.3 m, submergence: 0.35 m}
  vertical-40x10: {<<: *model, across: 40 cm, along: 10 cm, section: 10 cm, bottom_gap: 0.6 m, submergence: 0.35 m}
  horizontal-40x10: {<<: *model, across: 40 cm, along: 10 cm, section: 10 cm, orientation: horizontal, span: 2 m, submergence: 0.6 m}
  vertical-40x20: {<<: *model, across: 40 cm, along: 20 cm, section: 10 cm, bottom_gap: 0.6 m, submergence: 0.35 m}
  horizontal-40x20: {<<: *model, across: 40 cm, along: 20 cm, section: 10 cm, orientation: horizontal, span: 2 m, submergence: 0.6 m}
  vertical-40x30: {<<: *model, across: 40 cm, along: 30 cm, section: 10 cm, bottom_gap: 0.6 m, submergence: 0.35 m}
  horizontal-40x30: {<<: *model, across: 40 cm, along: 30 cm, section: 10 cm, orientation: horizontal, span: 2 m, submergence: 0.6 m}
  vertical-40x40: {<<: *model, across: 40 cm, along: 40 cm, section: 10 cm, bottom_gap: 0.6 m, submergence: 0.35 m}
  horizontal-40x40: {<<: *model, across: 40 cm, along: 40 cm, section: 10 cm, orientation: horizontal, span: 2 m, submergence: 0.6 m}
channels:
  paddle: {kind: paddle_position, device: card, input: ai0, gain: 0.03 m/V}
  wp1: {kind: elevation, x: 19 m, device: card, input: ai1, gain: 0.02 m/V}
  wp2: {kind: elevation, x: 19.7 m, device: card, input: ai2, gain: 0.02 m/V}
  wp3: {kind: elevation, x: 20 m, mount: carriage, device: card, input: ai3, gain: 0.02 m/V}
  fx:
    {kind: force, direction: inline, device: amplifier, input: 1, gain: 40 N/(mV/V), delay: 45 ms,
     model: [vertical-10x10, horizontal-10x10, vertical-10x20, horizontal-10x20,
             vertical-20x10, horizontal-20x10, vertical-40x10, horizontal-40x10,
             vertical-40x20, horizontal-40x20, vertical-40x30, horizontal-40x30,
             vertical-40x40, horizontal-40x40]}
simulation:
  beach_reflection: 0.05
  sensors:
    wp1: &probe {noise: 0.1 mm}
    wp2: *probe
    wp3: *probe
    fx: {noise: 10 mN, filter: {order: 2, cutoff: 5 Hz}}
  models:  # Cm is his for d/D = 0.5, 1 and 2. The other values are this example's own.
    vertical-10x10: {cm: 2.6, cd: 2.0, support_diameter: 3 mm}
    horizontal-10x10: {cm: 2.6, cd: 2.0, support_diameter: 3 mm}
    vertical-10x20: {cm: 1.6, cd: 2.0, support_diameter: 3 mm}
    horizontal-10x20: {cm: 1.6, cd: 2.0, support_diameter: 3 mm}
    vertical-20x10: {cm: 3.1, cd: 2.0, support_diameter: 3 mm}
    horizontal-20x10: {cm: 3.1, cd: 2.0, support_diameter: 3 mm}
    vertical-40x10: {cm: 4.5, cd: 2.0, support_diameter: 3 mm}
    horizontal-40x10: {cm: 4.5, cd: 2.0, support_diameter: 3 mm}
    vertical-40x20: {cm: 3.1, cd: 2.0, support_diameter: 3 mm}
    horizontal-40x20: {cm: 3.1, cd: 2.0, support_diameter: 3 mm}
    vertical-40x30: {cm: 2.8, cd: 2.0, support_diameter: 3 mm}
    horizontal-40x30: {cm: 2.8, cd: 2.0, support_diameter: 3 mm}
    vertical-40x40: {cm: 2.6, cd: 2.0, support_diameter: 3 mm}
    horizontal-40x40: {cm: 2.6, cd: 2.0, support_diameter: 3 mm}
