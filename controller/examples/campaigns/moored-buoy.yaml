name: moored-buoy
description: >
  A moored buoy at 1:40: free decays, RAOs from white noise and from a regular wave, and its motions and line loads in
  a storm. Each result is also given at full scale.

  The twin's buoy is three linear oscillators: surge 3 s with a damping of 0.15, heave 1.1 s with 0.1, and pitch 1.5 s
  with 0.06.
rig: moored-buoy
runs:
  - procedure: decay
    scale: 40
    scan: {duration: 20 s}
    matrix:
      - {channel: surge, offset: 80 mm}
      - {channel: heave, offset: -30 mm}
      - {channel: pitch, offset: 8 deg}
  - wave: {kind: white_noise, hm0: 30 mm, lowest_frequency: 0.35 Hz, highest_frequency: 1.4 Hz, seed: 1}
    scan: {duration: 15 min}
    scale: 40
  - wave: {kind: regular, height: 1.2 m, period: 7.7 s, froude_scale: 40}
    scan: {waves: 20}
  - wave: {kind: jonswap, hm0: 2.4 m, peak_period: 11 s, seed: 2, froude_scale: 40}
    scan: {waves: 500}
