name: breakwater
description: >
  A low breakwater at 1:30, in one storm at three water levels: its reflection and transmission, the pressure on its
  face, run-up and overtopping. The operator is asked once for each depth.

  The twin's breakwater reflects 0.4 and transmits 0.2 at every level, and its beach reflects 0.1. Its run-up and
  overtopping are crude, and only give the right sort of signal.
rig: breakwater
runs:
  - procedure: calibrate_channel
    depth: 0.8 m
    channel: p1
    references: [0 kPa, 0.5 kPa, 1 kPa, 1.5 kPa, 0.5 kPa]
  - wave: {kind: jonswap, hm0: 2.1 m, peak_period: 8 s, seed: 1, froude_scale: 30}
    scan: {waves: 500}
    matrix:
      - {depth: 0.8 m, name: high water}
      - {depth: 0.78 m, name: mean water}
      - {depth: 0.76 m, name: low water}
  - name: regular waves, tuned at the toe
    wave: {kind: regular, height: 60 mm, period: 1.4 s, tune: [height]}
    scan: {waves: 20}
