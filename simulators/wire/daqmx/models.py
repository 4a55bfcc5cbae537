"""The NI cards, chassis and modules that the simulator can be, and which of them a rig implies.

Assumed, not documented: each model's numbers of channels, ranges and top rate, the NI 9234's filter of 40 samples,
and that only the NI 9234 reports its filter's delay.
"""

import re
from dataclasses import dataclass, replace

from daq.errors import InputError
from daq.schema import unknown
from simulators.twin.tank import Twin

RSE, NRSE, DIFFERENTIAL, PSEUDODIFFERENTIAL = 1, 2, 4, 8
"""The bits of NI's list of terminal configurations."""


@dataclass(frozen=True)
class Model:
    """What one product has."""

    product: str
    inputs: int = 0
    outputs: int = 0
    ports: tuple[int, ...] = ()
    """The number of lines in each port."""
    line_kinds: tuple[str, ...] = ("di", "do")
    signals: tuple[str, ...] = ("V",)
    ranges: tuple[float, ...] = (0.1, 0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
    wirings: int = RSE | NRSE
    pair: int = 0
    """A differential input n also takes pin n + pair."""
    top_rate: float = 1e6
    filter: tuple[float, float] | None = None
    """A delta-sigma converter's delay, as samples plus seconds."""
    reports_filter: bool = False
    output_range: tuple[float, float] | None = None
    clocks_output: bool = True
    start_triggers: tuple[str, ...] | None = None
    """The only ones that it can wait for, if it cannot route its own."""
    pulled_up: bool = False
    line_group: int = 0
    """So many neighbouring lines share one direction."""
    has_watchdog: bool = False
    is_chassis: bool = False

    def terminals(self, kind: str) -> list[str]:
        """Return the names of its terminals of kind ai, ao, di or do."""
        if kind in ("ai", "ao"):
            return [f"{kind}{n}" for n in range(self.inputs if kind == "ai" else self.outputs)]
        ports = self.ports if kind in self.line_kinds else ()
        return [f"port{port}/line{n}" for port, count in enumerate(ports) for n in range(count)]

    def wirings_of(self, number: int) -> int:
        """Return the terminal configurations of one input."""
        return self.wirings | (DIFFERENTIAL if self.pair and number // self.pair % 2 == 0 else 0)


_USB = Model("", inputs=8, outputs=2, ports=(8, 4, 1), wirings=RSE, pair=4, start_triggers=("PFI0", "PFI1"))
_OLD_USB = replace(
    _USB, ports=(8, 4), output_range=(0.0, 5.0), clocks_output=False, start_triggers=("PFI0",), pulled_up=True
)
_SIGMA = Model("", inputs=4, ranges=(10.0,), wirings=DIFFERENTIAL, top_rate=50_000, filter=(40 + 5 / 512, 3.3e-6))
_SOUND = replace(_SIGMA, ranges=(5.0,), wirings=PSEUDODIFFERENTIAL, top_rate=51_200)
_CATALOGUE = [
    Model("PCIe-6363", inputs=32, outputs=4, ports=(32, 8, 8), pair=8, has_watchdog=True),
    Model("PXIe-6375", inputs=208, outputs=2, ports=(8, 8, 8), pair=8, has_watchdog=True),
    replace(_USB, product="USB-6001", top_rate=20_000),
    replace(_USB, product="USB-6002", top_rate=50_000),
    replace(_USB, product="USB-6003", top_rate=100_000),
    replace(_OLD_USB, product="USB-6008", top_rate=10_000),
    replace(_OLD_USB, product="USB-6009", top_rate=48_000),
    Model("cDAQ-9178", is_chassis=True),
    Model("cDAQ-9185", is_chassis=True, has_watchdog=True),
    Model("cDAQ-9189", is_chassis=True, has_watchdog=True),
    Model("NI 9205", inputs=32, pair=8, top_rate=250_000),
    Model("NI 9220", inputs=16, ranges=(10.0,), wirings=DIFFERENTIAL),
    replace(_SIGMA, product="NI 9229", ranges=(60.0,)),
    replace(_SOUND, product="NI 9234", filter=(40.0, 0.0), reports_filter=True),
    replace(_SIGMA, product="NI 9237", signals=("V/V",), filter=(40 + 5 / 512, 4.5e-6)),
    replace(_SIGMA, product="NI 9239"),
    Model("NI 9263", outputs=4),
    Model("NI 9401", ports=(8,), line_group=4),
    Model("NI 9403", ports=(32,)),
    Model("NI 9421", ports=(8,), line_kinds=("di",)),
    Model("NI 9472", ports=(8,), line_kinds=("do",)),
]
MODELS = {model.product.removeprefix("NI "): model for model in _CATALOGUE}
_USUAL_CARDS = ("PCIe-6363", "PXIe-6375", "9237")
_USUAL_MODULES = ("9237", "9205", "9263", "9401", "9403")


class Installation:
    """A rig's device as NI's driver sees it: a card, or a chassis and its modules."""

    def __init__(self, twin: Twin, name: str) -> None:
        rig, truth = twin.rig, twin.device(name)
        self.device = rig.devices[name].address.rsplit("/", 1)[-1]
        self._twin, self._name = twin, name
        needs: dict[str, list[tuple[str, str, str]]] = {self.device: []}
        for terminal, kind, signal in self._uses():
            module, short = self.split(terminal)
            needs.setdefault(module, []).append((short, kind, signal))
        self.models = {module: self._default_model(module, wanted) for module, wanted in needs.items()}
        for module, stated in ({self.device: truth.model} | truth.modules).items():
            if stated is not None:
                if stated.removeprefix("NI ") not in MODELS:
                    raise InputError(unknown("NI model", stated, MODELS), ("simulation", "devices", name))
                self.models[module] = MODELS[stated.removeprefix("NI ")]

    @property
    def wired(self) -> dict[str, str]:
        """The rig's name for each terminal, by its full name."""
        return {"/".join(self.split(terminal)): terminal for terminal, _, _ in self._uses()}

    def _uses(self) -> list[tuple[str, str, str]]:
        """Return each terminal that the rig now uses, with its kind and its signal."""
        rig, name = self._twin.rig, self._name
        lines = [(line, "di") for line in (rig.emergency_stop, rig.trigger_input)]
        lines += [(line, "do") for line in (rig.enable, rig.trigger_output, rig.camera)]
        uses: list[tuple[str, str, str]] = []
        uses += [(one.input, "ai", one.gain.per or "V") for one in rig.channels.values() if one.device == name]
        uses += [(rig.paddle_drive.output, "ao", "V")] if rig.paddle_device == name else []
        return uses + [(line.line, kind, "") for line, kind in lines if line and line.device == name]

    def split(self, terminal: str) -> tuple[str, str]:
        """Return a terminal's device or module, and its name there."""
        module, _, rest = terminal.partition("/")
        return (module, rest) if rest and not re.fullmatch(r"port\d+", module) else (self.device, terminal)

    def _default_model(self, module: str, needs: list[tuple[str, str, str]]) -> Model:
        """Return the first usual model that has what a rig uses, or else a card that also takes bridges."""
        if module == self.device and re.fullmatch(r"cDAQ(?!.*Mod\d+$).*", module):
            return MODELS["cDAQ-9189"]
        for name in (*(_USUAL_MODULES if module != self.device else ()), *_USUAL_CARDS):
            model = MODELS[name]
            has_terminals = all(short in model.terminals(kind) for short, kind, _ in needs)
            if has_terminals and all(signal in model.signals for _, kind, signal in needs if kind == "ai"):
                return model
        return replace(MODELS["PCIe-6363"], signals=("V", "V/V"))
