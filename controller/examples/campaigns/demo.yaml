name: demo
description: Regular waves, and a traverse that finds the five waves in the flume.
rig: wedge-flume
runs:
  - procedure: record
    wave: {kind: regular, height: 30 mm, frequency: 0.586 Hz}
    scan: {points: 128, interval: 0.08 s, whole_cycles: true}
    sweep: {wave.frequency: [0.586 Hz, 0.977 Hz]}
  - procedure: waveform
    wave: {kind: regular, paddle_amplitude: 50 mm, frequency: 0.586 Hz}
    scan: {points: 128, interval: 0.08 s, whole_cycles: true}
