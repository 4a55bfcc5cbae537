"""Wave theory and analysis on plain arrays, without a service."""

import numpy as np

import hydro

print("wavelength:", hydro.wavelength(frequency=0.8, depth=0.7), "m")

sea = hydro.jonswap_sea(hm0=0.06, peak_period=1.4).series(duration=1200, rate=50, seed=1)
print("H1/3:", hydro.zero_crossing_waves(sea, rate=50).h13, "m")

time, x = np.arange(1000) / 50, np.array([[10.0], [10.3], [11.0]])
k, omega = hydro.wavenumber(frequency=0.8, depth=0.7), 2 * np.pi * 0.8
probes = 0.02 * np.cos(k * x - omega * time) + 0.002 * np.cos(k * x + omega * time)
print("Kr:", hydro.separate_reflection(probes, positions=x[:, 0], rate=50, depth=0.7).kr)
