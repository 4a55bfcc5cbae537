"""Typed run specs, which an editor completes and mypy checks. A dictionary may stand for any of them.

    lab.run(Record(wave=Regular(height="50 mm", period=1.2), scan=Scan(waves=20)))

A quantity is a number in SI, or text with its unit. A key that is left out takes the service's default.
A `sweep` or a `matrix` replaces the values that it names, so a required key that is swept may be given any of them.
"""

# `make specs` writes this file from the service's models. Change those, and not this.

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from flumelab._spec import Spec as _Spec

__all__ = [
    "Bichromatic",
    "Bounds",
    "CalibrateAbsorption",
    "CalibrateBridge",
    "CalibrateChannel",
    "CalibrateFilter",
    "CalibrateProbes",
    "CalibrateShunt",
    "Campaign",
    "Component",
    "Decay",
    "Elevation",
    "Focused",
    "Jog",
    "Jonswap",
    "Loading",
    "Paddle",
    "PiersonMoskowitz",
    "Procedure",
    "Record",
    "Regular",
    "Replay",
    "Scan",
    "Solitary",
    "Spectrum",
    "Still",
    "StreamFunction",
    "TankCalibration",
    "Tma",
    "Tow",
    "Wave",
    "Waveform",
    "WhiteNoise",
    "Zero",
]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Wave(_Spec):
    """Any kind of wave."""

    may_break: bool | None = None
    """True lets it break on the bed, as in a surf zone. It must still not break at the paddle."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bichromatic(Wave):
    """Two sines together."""

    _implied = {"kind": "bichromatic"}

    components: Collection[Component | dict[str, Any]]
    """The two sines."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Elevation(Wave):
    """An elevation, `interval` apart, that is to pass a place."""

    _implied = {"kind": "elevation"}

    interval: float | str
    """The time between its points. In s, unless another unit is given."""
    elevations: Collection[float | str]
    """Up from still water. A campaign may give `file` instead of these and `interval`. In m, unless another unit is
    given.
    """
    x: float | str
    """The place that it is to pass. In m, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    time: float | str | None = None
    """When its first point passes; as early as possible if left out. In s, unless another unit is given."""
    lowest_frequency: float | str | None = None
    """The low end of the band that is made. In Hz, unless another unit is given."""
    highest_frequency: float | str | None = None
    """Left out, the band is the one that holds the series, inside 0.1 to 3 Hz. In Hz, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Focused(Wave):
    """A NewWave group, whose components all crest at one place and time."""

    _implied = {"kind": "focused"}

    crest: float | str
    """Above still water. In m, unless another unit is given."""
    peak_period: float | str
    """Of the JONSWAP spectrum that shapes it. In s, unless another unit is given."""
    x: float | str
    """Where it crests. In m, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["focus"] | Collection[Literal["focus"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    gamma: float | str | None = None
    """The peak enhancement factor. Default: `3.3`."""
    time: float | str | None = None
    """When it crests; as early as possible if left out. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Paddle(Wave):
    """Positions of the paddle, `interval` apart from time zero."""

    _implied = {"kind": "paddle"}

    interval: float | str
    """The time between its points. In s, unless another unit is given."""
    positions: Collection[float | str]
    """From rest. A campaign may give `file` instead of these and `interval`. In m, unless another unit is given."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Jonswap(Wave):
    """A JONSWAP sea."""

    _implied = {"kind": "jonswap"}

    hm0: float | str
    """The significant height. In m, unless another unit is given."""
    peak_period: float | str
    """At which the spectrum is highest. In s, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["spectrum"] | Collection[Literal["spectrum"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    seed: int | None = None
    """Drawn, and kept in the run's spec, if left out."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """
    lowest_frequency: float | str | None = None
    """Half the peak frequency if left out. In Hz, unless another unit is given."""
    highest_frequency: float | str | None = None
    """Three times the peak frequency if left out. In Hz, unless another unit is given."""
    gamma: float | str | None = None
    """The peak enhancement factor. Default: `3.3`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PiersonMoskowitz(Wave):
    """A fully developed sea."""

    _implied = {"kind": "pierson_moskowitz"}

    hm0: float | str
    """The significant height. In m, unless another unit is given."""
    peak_period: float | str
    """At which the spectrum is highest. In s, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["spectrum"] | Collection[Literal["spectrum"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    seed: int | None = None
    """Drawn, and kept in the run's spec, if left out."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """
    lowest_frequency: float | str | None = None
    """Half the peak frequency if left out. In Hz, unless another unit is given."""
    highest_frequency: float | str | None = None
    """Three times the peak frequency if left out. In Hz, unless another unit is given."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tma(Wave):
    """A JONSWAP sea, shaped for the tank's depth."""

    _implied = {"kind": "tma"}

    hm0: float | str
    """The significant height. In m, unless another unit is given."""
    peak_period: float | str
    """At which the spectrum is highest. In s, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["spectrum"] | Collection[Literal["spectrum"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    seed: int | None = None
    """Drawn, and kept in the run's spec, if left out."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """
    lowest_frequency: float | str | None = None
    """Half the peak frequency if left out. In Hz, unless another unit is given."""
    highest_frequency: float | str | None = None
    """Three times the peak frequency if left out. In Hz, unless another unit is given."""
    gamma: float | str | None = None
    """The peak enhancement factor. Default: `3.3`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Spectrum(Wave):
    """A user's own spectrum: straight between its points, and nothing outside them."""

    _implied = {"kind": "spectrum"}

    frequencies: Collection[float | str]
    """Of its points. A campaign may give `file` instead of these and `densities`. In Hz, unless another unit is
    given.
    """
    densities: Collection[float | str]
    """The spectral density at each frequency. In m^2/Hz, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["spectrum"] | Collection[Literal["spectrum"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    seed: int | None = None
    """Drawn, and kept in the run's spec, if left out."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """
    hm0: float | str | None = None
    """Scale the spectrum to this. In m, unless another unit is given."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class WhiteNoise(Wave):
    """A flat spectrum, which gives an RAO over its whole band."""

    _implied = {"kind": "white_noise"}

    hm0: float | str
    """The significant height. In m, unless another unit is given."""
    lowest_frequency: float | str
    """Where the band begins. In Hz, unless another unit is given."""
    highest_frequency: float | str
    """Where it ends. In Hz, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["spectrum"] | Collection[Literal["spectrum"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    seed: int | None = None
    """Drawn, and kept in the run's spec, if left out."""
    ramp: float | str | None = None
    """How long the waves take to grow, and to fade. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 also makes the bound sum and long waves, and no free ones."""
    long_wave_cutoff: float | str | None = None
    """With order 2: the long waves are made down to this; a thirtieth of the peak's if left out. In Hz, unless
    another unit is given.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Regular(Wave):
    """A sine wave. Give `height` or `paddle_amplitude`, and `frequency` or `period`."""

    _implied = {"kind": "regular"}

    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    tune: Literal["height", "free_harmonic"] | Collection[Literal["height", "free_harmonic"]] | None = None
    """What to correct by trials before the run. A wave that has been tuned before needs none."""
    max_trials: int | None = None
    """4 with `free_harmonic` or `focus`, and otherwise 3, if left out."""
    retune: bool | None = None
    """Make trials even if this wave has been tuned before. Default: `false`."""
    height: float | str | None = None
    """From crest to trough. Give this or `paddle_amplitude`. In m, unless another unit is given."""
    paddle_amplitude: float | str | None = None
    """How far the paddle goes each way. Give this or `height`. In m, unless another unit is given."""
    frequency: float | str | None = None
    """Give this or `period`. In Hz, unless another unit is given."""
    period: float | str | None = None
    """Give this or `frequency`. In s, unless another unit is given."""
    ramp: float | str | None = None
    """Three periods, and at least 2 s, if left out. In s, unless another unit is given."""
    order: Literal[1, 2] | None = None
    """2 adds the second harmonic to the paddle's motion that leaves no free one, so that the wave keeps its shape.
    Default: `1`.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replay(Wave):
    """Plays the samples that a stored run sent, whatever has been learned or changed since. Of an absorbing run it
    plays the planned path, since the correction answered echoes that are gone.
    """

    _implied = {"kind": "replay"}

    run: int
    """The stored run's number. A warning comes if the depth, the tank or the paddle has changed since."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solitary(Wave):
    """A solitary wave, from one stroke of a piston."""

    _implied = {"kind": "solitary"}

    height: float | str
    """Of its crest, above still water. In m, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Still(Wave):
    """No wave."""

    _implied = {"kind": "still"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class StreamFunction(Wave):
    """A long, high wave that keeps its shape along the flume, from a piston. Give `period` or `frequency`."""

    _implied = {"kind": "stream_function"}

    height: float | str
    """From crest to trough. In m, unless another unit is given."""
    froude_scale: float | str | None = None
    """Its heights, periods and frequencies are those of a prototype so many times as large."""
    period: float | str | None = None
    """Give this or `frequency`. In s, unless another unit is given."""
    frequency: float | str | None = None
    """Give this or `period`. In Hz, unless another unit is given."""
    ramp: float | str | None = None
    """Three periods, and at least 2 s, if left out. In s, unless another unit is given."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Procedure(_Spec):
    """Any kind of run."""

    name: str | None = None
    """What lists and reports call the run."""
    depth: float | str | None = None
    """The depth at the paddle that the run needs. The operator is asked to set it, and the rig then has it. In m,
    unless another unit is given.
    """
    absorb: bool | None = None
    """Active absorption. Left out, it is on in a run that makes waves on a rig that has it."""
    wait_for_calm: bool | None = None
    """False starts at once, and zeroes the channels on whatever the water is doing. Default: `true`."""
    accept: Mapping[str, Bounds | dict[str, Any]] | None = None
    """Ranges that results must lie in, by dotted key."""
    retries: int | None = None
    """How often to repeat a run that is not accepted. Default: `0`."""
    published: Mapping[str, float | str] | None = None
    """Values from elsewhere, by dotted key, for the report to set beside the results."""
    sweep: Mapping[str, Collection[Any]] | None = None
    """Values for dotted keys such as `wave.height`. Every combination is run, the last key changing fastest."""
    matrix: Collection[Mapping[str, Any]] | None = None
    """One run for each row of dotted keys and their values. In a campaign file it may name a CSV or xlsx file."""
    repeat: int | None = None
    """How many times to make each run. Default: `1`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateAbsorption(Procedure):
    """Sweep the band twice: to measure the servo and the probes, and then, absorbing, the re-reflection. With
    `absorb: false` it makes only the first sweep. An absorbing run makes that by itself when it needs to.
    """

    _implied = {"procedure": "calibrate_absorption"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateBridge(Procedure):
    """Load a model with dead weights, reading before, during and after each so that drift cancels."""

    _implied = {"procedure": "calibrate_bridge"}

    loads: Collection[float | str]
    """In the order in which they are hung; rising and then falling ones show hysteresis. In N, unless another unit
    is given.
    """
    model: str | None = None
    """The rig's only model if left out."""
    direction: Literal["inline", "transverse", "vertical"] | None = None
    """In which the weights pull. Default: `inline`."""
    positions: Collection[float | str] | None = None
    """Along the model: for a vertical one, above the bed. Left out, one for a load cell and five otherwise. In m,
    unless another unit is given.
    """
    reading: float | str | None = None
    """How long each reading lasts. In s, unless another unit is given. Default: `2 s`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateChannel(Procedure):
    """Have the operator apply known values to one sensor, and fit a line to its readings."""

    _implied = {"procedure": "calibrate_channel"}

    channel: str
    """The one to calibrate, of any kind."""
    references: Collection[float | str]
    """In order, such as 0 kPa, 1 kPa and 2 kPa. Rising and then falling ones show hysteresis."""
    reading: float | str | None = None
    """How long each reading lasts. In s, unless another unit is given. Default: `2 s`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateFilter(Procedure):
    """Feed one sine through a channel's filter and straight into another channel, at several frequencies."""

    _implied = {"procedure": "calibrate_filter"}

    channel: str
    """The one with the filter."""
    reference: str
    """The one that gets the sine unfiltered."""
    frequencies: Collection[float | str] | None = None
    """Gains are given relative to the lowest, which should be well inside the filter's passband. In Hz, unless
    another unit is given. Default: `[0.3 Hz, 0.6 Hz, 1.2 Hz, 2.4 Hz, 3.6 Hz]`.
    """


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateProbes(Procedure):
    """Step wave probes through still water, down and back up, and fit a line to each."""

    _implied = {"procedure": "calibrate_probes"}

    channels: Collection[str] | None = None
    """Every wave probe if left out."""
    levels: Collection[float | str] | None = None
    """Where the water stands on the probes, above their working level. In m, unless another unit is given. Default:
    `[-0.04 m, -0.02 m, 0 m, 0.02 m, 0.04 m]`.
    """
    reading: float | str | None = None
    """How long each reading lasts. In s, unless another unit is given. Default: `3 s`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class CalibrateShunt(Procedure):
    """Null unloaded bridges, and check everything after their gauges by a shunt. Dead weights overrule it."""

    _implied = {"procedure": "calibrate_shunt"}

    channels: Collection[str] | None = None
    """Every force and moment channel if left out."""
    reading: float | str | None = None
    """How long each reading lasts. In s, unless another unit is given. Default: `2 s`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Decay(Procedure):
    """Have the operator hold a body off its rest and let it go, and find its natural period and damping."""

    _implied = {"procedure": "decay"}

    channel: str
    """The motion to test."""
    offset: float | str
    """How far to hold it from rest, such as 30 mm or 5 deg."""
    scale: float | str | None = None
    """Also give the results for a prototype so many times as large. Left out, it is the wave's `froude_scale`."""
    prototype_density: float | str | None = None
    """That of sea water if left out. In kg/m^3, unless another unit is given."""
    scan: Scan | dict[str, Any] | None = None
    """Its length is 30 s if left out. It starts while the body is held."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Jog(Procedure):
    """Move one thing gently. The next run that needs it brings it home."""

    _implied = {"procedure": "jog"}

    to: float | str
    """The paddle's position from rest, or a track's x. In m, unless another unit is given."""
    axis: Literal["paddle", "traverse", "carriage"] | None = None
    """What to move. Default: `paddle`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Loading(Procedure):
    """Measure a fixed model's load, with the reflected and free waves accounted for."""

    _implied = {"procedure": "loading"}

    wave: Wave | dict[str, Any]
    """The wave to make."""
    model: str | None = None
    """The rig's only model if left out."""
    tare: bool | None = None
    """First make the same run without the model, and take away what the rig alone gave. Default: `false`."""
    without_model: bool | None = None
    """Marks the run that `tare` makes, without the model. Default: `false`."""
    scale: float | str | None = None
    """Also give the results for a prototype so many times as large."""
    prototype_density: float | str | None = None
    """Of the prototype's water. In kg/m^3, unless another unit is given. Default: `1025 kg/m^3`."""
    scan: Scan | dict[str, Any] | None = None
    """What to sample."""
    traverse: bool | None = None
    """Find the waves with the traversed probe. Left out, it is used where the rig has fewer than three probes."""
    scans_per_stop: int | None = None
    """How many scans the traversed probe takes at each stop. Default: `1`."""
    velocity: str | None = None
    """An in-line velocity channel, from which the flow at the model is taken in the place of the probes."""
    surface_coefficients: Mapping[str, float | str] | None = None
    """C₁ of a coefficient that varies as C₁ + C₂z, if it is known from elsewhere."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Record(Procedure):
    """Make a wave, and scan every channel once."""

    _implied = {"procedure": "record"}

    scale: float | str | None = None
    """Also give the results for a prototype so many times as large. Left out, it is the wave's `froude_scale`."""
    prototype_density: float | str | None = None
    """That of sea water if left out. In kg/m^3, unless another unit is given."""
    wave: Wave | dict[str, Any] | None = None
    """The wave to make; none if left out."""
    scan: Scan | dict[str, Any] | None = None
    """What to sample."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TankCalibration(Procedure):
    """Make regular waves over a range, each as a run of its own, and keep the transfer function for later runs."""

    _implied = {"procedure": "tank_calibration"}

    frequencies: Collection[float | str]
    """Of the waves. In Hz, unless another unit is given."""
    paddle_amplitudes: Collection[float | str] | None = None
    """A quarter and a half of the largest at each frequency, if left out. In m, unless another unit is given."""
    scan: Scan | dict[str, Any] | None = None
    """What to sample in each of them."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Tow(Procedure):
    """Tow a model at a steady speed. The scan starts once that has settled, and ends before reflections return."""

    _implied = {"procedure": "tow"}

    speed: float | str
    """Of the carriage. In m/s, unless another unit is given."""
    model: str | None = None
    """The rig's only model if left out."""
    tare: bool | None = None
    """First make the same run without the model, and take away what the rig alone gave. Default: `false`."""
    without_model: bool | None = None
    """Marks the run that `tare` makes, without the model. Default: `false`."""
    scale: float | str | None = None
    """Also give the results for a prototype so many times as large."""
    prototype_density: float | str | None = None
    """Of the prototype's water. In kg/m^3, unless another unit is given. Default: `1025 kg/m^3`."""
    wave: Wave | dict[str, Any] | None = None
    """The wave to tow into; calm water if left out."""
    scan: Scan | dict[str, Any] | None = None
    """Its length is 20 s, or what the track and the reflections leave, if left out."""
    settle: float | str | None = None
    """How long the carriage runs at speed before the scan. In s, unless another unit is given. Default: `2 s`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Waveform(Procedure):
    """Move a probe along the flume, and find the five waves in it. The scan is taken at each stop."""

    _implied = {"procedure": "waveform"}

    wave: Wave | dict[str, Any]
    """The regular wave to make."""
    scan: Scan | dict[str, Any] | None = None
    """What to sample at each stop."""
    scans_per_stop: int | None = None
    """How many scans to take at each stop. Default: `2`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Zero(Procedure):
    """Every run takes its own zeros. This one also nulls the bridges, and shows each offset and its noise."""

    _implied = {"procedure": "zero"}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Bounds(_Spec):
    """The range in which a result must lie."""

    min: float | str | None = None
    """The lowest value that is accepted."""
    max: float | str | None = None
    """The highest value that is accepted."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Campaign(_Spec):
    """A named list of runs."""

    name: str
    """What its experiment and its report are called."""
    runs: Collection[Procedure | dict[str, Any]]
    """The runs, in order."""
    description: str | None = None
    """What it is for, in your own words."""
    rig: str | None = None
    """The shipped rig that the command uses unless it is given another."""
    shuffle: int | None = None
    """The seed of a random order. Runs without a wave, such as calibrations, keep their places."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Component(_Spec):
    """One sine of a bichromatic wave."""

    height: float | str
    """From crest to trough. In m, unless another unit is given."""
    frequency: float | str | None = None
    """Give this or `period`. In Hz, unless another unit is given."""
    period: float | str | None = None
    """Give this or `frequency`. In s, unless another unit is given."""
    phase: float | str | None = None
    """Its lag at the paddle. In rad, unless another unit is given. Default: `0 rad`."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Scan(_Spec):
    """What to sample. Give `rate` or `interval`, and `points`, `duration` or `waves`; the wave suggests the rest."""

    points: int | None = None
    """How many samples of each channel."""
    duration: float | str | None = None
    """How long it lasts. In s, unless another unit is given."""
    waves: float | str | None = None
    """A duration, as a number of mean periods (Tm02 in a sea)."""
    interval: float | str | None = None
    """The time between samples. Give this or `rate`. In s, unless another unit is given."""
    rate: float | str | None = None
    """Samples each second; 50 Hz if left out. In Hz, unless another unit is given."""
    start: Literal["steady", "arrival", "trigger"] | float | str | None = None
    """`steady`: once reflections have settled. `arrival`: as soon as the waves reach the probes. `trigger`: when the
    `start_trigger` line is raised from outside. Or a time. In s, unless another unit is given. Default: `steady`.
    """
    whole_cycles: bool | None = None
    """Move a regular wave's frequency to the nearest that fits the scan. Default: `false`."""
