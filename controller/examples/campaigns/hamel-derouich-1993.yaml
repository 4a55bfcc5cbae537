name: hamel-derouich-1993
description: >
  After D. Hamel-Derouich, PhD thesis, University of Glasgow, 1993: rectangular cylinders, standing and lying. The
  40 cm ones are towed in calm water to Re 800,000 and held in waves of 0.4 and 0.6 Hz. The smaller ones are held
  in, and towed at three speeds through, waves of 0.6 and 0.8 Hz.

  The twin was set from the published values: Cm near 3.1, 2.6 and 1.6 for d/D = 0.5, 1 and 2. The speeds, the
  depths of the test sections and the other coefficients are this example's own.

  Each Cm stands beside that of potential flow, which a panel method gives for the whole cylinder with its free ends.
rig: towing-tank
runs:
  - scan: {rate: 100 Hz, duration: 20 s}
    matrix: hamel-derouich-1993.csv
