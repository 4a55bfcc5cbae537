name: ellix-1984
description: >
  After D. M. Ellix, "Second order wave loading on vertical cylinders", PhD thesis, City University, 1984:
  a traverse of his wedge's waves, then the 30 loading tests of his 9.55 and 21.45 mm cylinders, each with a
  traverse and a tare, and three of the 33.56 mm cylinder, for which no published values are at hand.

  The twin was set from the published values: its efficiency and reflection from his wave tables, and its Cm and
  Cd from his loading tables. His wave heights differ by up to 15 % between those two sets of tables, so KC does too.
rig: wedge-flume
runs:
  - procedure: calibrate_filter
    channel: top
    reference: wp4
  - procedure: calibrate_filter
    channel: bottom
    reference: wp4
  - procedure: calibrate_bridge
    model: small
    loads: [0.1 N, 0.3 N]
  - procedure: waveform
    wave: {kind: regular, paddle_amplitude: 50 mm, frequency: 0.586 Hz}
    scan: &classic {points: 128, interval: 0.08 s, whole_cycles: true}
    published: {a_incident: 14.538 mm, a_reflected: 0.586 mm, a_bound: 0.606 mm, a_free: 1.40 mm}
  - procedure: loading
    wave: {kind: regular}
    scan: *classic
    traverse: true
    tare: true
    matrix: ellix-1984.csv
  - procedure: loading
    model: large
    wave: {kind: regular, paddle_amplitude: 50 mm}
    scan: *classic
    tare: true
    sweep: {wave.frequency: [0.586 Hz, 0.781 Hz, 0.977 Hz]}
