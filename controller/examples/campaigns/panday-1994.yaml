name: panday-1994
description: >
  After B. K. Panday, MTech thesis, IIT Kanpur, 1994: a 50 mm cylinder in his six regular waves and his five JONSWAP
  seas (alpha 0.0081, gamma 5), each scanned for 90 s at 0.0625 s.

  The twin was set from the published values: Cm = 2 and Cd = 1.2, as in his design charts, whose peak forces stand
  beside the results. The peaks that he measured were 1.3 to 2.2 times those, because his cylinder vibrated; the
  twin's does not.
rig: flap-flume
runs:
  - procedure: calibrate_bridge
    loads: [1 N, 2 N]
  - procedure: loading
    wave: {kind: regular, tune: [height]}
    scan: &scan {interval: 0.0625 s, duration: 90 s}
    published: {cm: 2, cd: 1.2}
    matrix:
      - {wave.frequency: 1 Hz, wave.height: 9.47 cm, published.peak: 1.86 N}
      - {wave.frequency: 1 Hz, wave.height: 12.6 cm, published.peak: 2.56 N}
      - {wave.frequency: 1.25 Hz, wave.height: 8.33 cm, published.peak: 1.61 N}
      - {wave.frequency: 1.25 Hz, wave.height: 10.89 cm, published.peak: 2.17 N}
      - {wave.frequency: 0.75 Hz, wave.height: 8.42 cm, published.peak: 1.57 N}
      - {wave.frequency: 0.75 Hz, wave.height: 13.23 cm, published.peak: 2.54 N}
  - procedure: loading
    wave: {kind: jonswap, gamma: 5, seed: 1994}
    scan: *scan
    published: {cm: 2, cd: 1.2}
    matrix:
      - {wave.peak_period: 1.333 s, wave.hm0: 97.0 mm, published.channels.wp3.std: 2.34 cm}
      - {wave.peak_period: 1.176 s, wave.hm0: 75.5 mm, published.channels.wp3.std: 1.84 cm}
      - {wave.peak_period: 1 s, wave.hm0: 54.5 mm, published.channels.wp3.std: 1.33 cm}
      - {wave.peak_period: 0.9091 s, wave.hm0: 45.1 mm, published.channels.wp3.std: 1.11 cm}
      - {wave.peak_period: 0.8 s, wave.hm0: 34.9 mm, published.channels.wp3.std: 0.84 cm}
