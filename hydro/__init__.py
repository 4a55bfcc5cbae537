"""Wave theory, generation and analysis: SI arrays in, frozen dataclasses out, and no I/O."""

from hydro.arrays import AnalysisError
from hydro.cross_section import CrossSection
from hydro.crossings import WaveTrain, zero_crossing_waves
from hydro.cylinder import Cylinder, cantilever_frequencies
from hydro.diffraction import PanelInertia, maccamy_fuchs_inertia, panel_inertia
from hydro.dispersion import group_speed, phase_speed, wavelength, wavenumber
from hydro.harmonics import Harmonics, find_frequency, fit_harmonics
from hydro.kinematics import OrbitalVelocity, attenuation, bound_amplitude, breaking_height, orbital_velocity
from hydro.load_spectra import borgman_spectrum
from hydro.morison import Coefficients, morison_force
from hydro.motion import Motion, given_motion, random_motion, regular_motion
from hydro.paddle import Paddle
from hydro.panel_mesh import WettedBody
from hydro.reflection import Components, Reflection, envelope_reflection, separate_harmonics, separate_reflection
from hydro.scaling import froude_factor
from hydro.seas import Sea, jonswap_density, jonswap_sea, peak_enhancement, tabulated_sea, tma_sea
from hydro.second_order import FlumeWaves, ForceTerm, SecondOrderFit, fit_second_order, force_terms
from hydro.spacing import Spacing, cross_modes, propose_spacing
from hydro.spectrum import Spectrum, estimate_spectrum
from hydro.transfer import flap_transfer, piston_transfer, wedge_transfer
from hydro.waveform import SineFit, Waveform, fit_waveform, traverse_stops

__all__ = [
    "AnalysisError",
    "Coefficients",
    "Components",
    "CrossSection",
    "Cylinder",
    "FlumeWaves",
    "ForceTerm",
    "Harmonics",
    "Motion",
    "OrbitalVelocity",
    "Paddle",
    "PanelInertia",
    "Reflection",
    "Sea",
    "SecondOrderFit",
    "SineFit",
    "Spacing",
    "Spectrum",
    "WaveTrain",
    "Waveform",
    "WettedBody",
    "attenuation",
    "borgman_spectrum",
    "bound_amplitude",
    "breaking_height",
    "cantilever_frequencies",
    "cross_modes",
    "envelope_reflection",
    "estimate_spectrum",
    "find_frequency",
    "fit_harmonics",
    "fit_second_order",
    "fit_waveform",
    "flap_transfer",
    "force_terms",
    "froude_factor",
    "given_motion",
    "group_speed",
    "jonswap_density",
    "jonswap_sea",
    "maccamy_fuchs_inertia",
    "morison_force",
    "orbital_velocity",
    "panel_inertia",
    "peak_enhancement",
    "phase_speed",
    "piston_transfer",
    "propose_spacing",
    "random_motion",
    "regular_motion",
    "separate_harmonics",
    "separate_reflection",
    "tabulated_sea",
    "tma_sea",
    "traverse_stops",
    "wavelength",
    "wavenumber",
    "wedge_transfer",
    "zero_crossing_waves",
]
