"""What is known of a rig when a run is planned."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from daq.layout import Layout
from daq.record import Conversion
from hydro.arrays import ComplexArray


@dataclass(frozen=True)
class Context:
    """A layout, and what has been measured about it since its file was written."""

    layout: Layout
    calibrated: dict[str, Conversion] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def conversions(self) -> dict[str, Conversion]:
        """Each channel's calibration, or else its nominal gain."""
        channels = self.layout.channels.items()
        return {name: Conversion(one.gain.value, delay=one.delay) for name, one in channels} | self.calibrated

    def response(self, frequency: ArrayLike) -> ComplexArray:
        """Return the H/S, with its phase, that the wavemaker is expected to have at frequencies in Hz."""
        return self.layout.paddle.response(frequency)
