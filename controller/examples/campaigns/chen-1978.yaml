name: chen-1978
description: >
  After C.-M. Chen, MEng thesis, Memorial University of Newfoundland, 1978, at his depth of 3 ft: dead weights on
  the cantilever pile, his 75 waves from the piston, a calibration of the tank, and the pile's moments at his four
  periods.

  The twin was set from the published values: its efficiency of 1.07 is the median of his heights over theory, and
  its gauge stands where his calibration puts it. The heights on the pile, the reflection and the coefficients are
  this example's own.
rig: piston-tank
runs:
  - procedure: calibrate_bridge
    positions: [1 ft, 1.5 ft, 2 ft, 2.5 ft]
    loads: [10 lbf, 20 lbf]
    published: {channels.mx.gauge_height: -0.013 ft}
  - procedure: record
    wave: {kind: regular}
    scan: {rate: 20 Hz, duration: 15 s, start: arrival}
    matrix: chen-1978.csv
  - procedure: calibrate_probes
  - procedure: tank_calibration
    frequencies: [0.4 Hz, 0.5 Hz, 0.6 Hz, 0.7 Hz]
    scan: {rate: 20 Hz, duration: 30 s}
  - procedure: loading
    wave: {kind: regular}
    scan: {rate: 20 Hz, duration: 30 s}
    sweep: {wave.period: [1.429 s, 1.667 s, 2 s, 2.5 s], wave.height: [0.3 ft, 0.6 ft]}
