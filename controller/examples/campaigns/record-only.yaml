name: record-only
description: >
  Two runs on a wavemaker that flumelab does not drive. The command flumelab drive writes their paths for
  its own controller. Each scan then starts on that controller's trigger, and the steady waves are found in it.
rig: record-only
runs:
  - wave: {kind: regular, height: 40 mm, period: 1.3 s}
    scan: {start: trigger, duration: 40 s}
  - wave: {kind: jonswap, hm0: 30 mm, peak_period: 1.2 s, seed: 1}
    scan: {start: trigger, waves: 100}
