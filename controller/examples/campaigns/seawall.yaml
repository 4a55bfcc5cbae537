name: seawall
description: >
  Waves against a vertical wall. The paddle absorbs the echo, so the wall sees the waves that were asked for.
rig: seawall
runs:
  - {procedure: calibrate_absorption}
  - {wave: {kind: regular, height: 40 mm, period: 1.9 s}}
  - {wave: {kind: jonswap, hm0: 60 mm, peak_period: 1.7 s, seed: 1}, scan: {duration: 5 min}}
