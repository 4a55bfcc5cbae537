name: nrl-1980
description: >
  After S. E. Ramberg and J. M. Niedzwecki, NRL Memorandum Report 4206, 1980: a shunt check, then a 25.4 mm
  cylinder standing, and lying 3 to 12 diameters deep, at KC from 6 to 18.

  The twin was set from the published values where there are any at hand: the channel, the cylinder and the range
  of KC. The frequency, the steps of KC and the twin's coefficients are this example's own.
rig: wave-channel
runs:
  - procedure: calibrate_shunt
  - procedure: loading
    wave: {kind: regular, frequency: 0.55 Hz}
    scan: {rate: 25 Hz, duration: 30 s}
    matrix: nrl-1980.csv
