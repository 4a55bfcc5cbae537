"""Rig files, and the examples that ship with flumelab."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from controller.rig.wiring import check_wiring
from daq.errors import InputError
from daq.readers.document import Document
from daq.rig.rig import Rig
from daq.schema import parse, unknown
from drivers.bench import mode

DEFAULT_RIG = "wedge-flume"
_EXAMPLES = Path(__file__).parent.parent / "examples"


@dataclass(frozen=True)
class RigFile:
    """A rig, and the twin's truth, which is only ever passed on unread."""

    rig: Rig
    simulation: Any = None
    path: Path | None = None
    contents: Any = None
    """What the file held, as plain data."""

    @property
    def is_shipped(self) -> bool:
        """Whether it is one of flumelab's examples."""
        return self.path is not None and self.path.parent == (_EXAMPLES / "rigs").resolve()


class WholeRigFile(Rig):
    """A rig file, with the twin's truth."""

    simulation: Any = None
    """What is true of the twin. It has no effect on hardware."""


def examples(kind: Literal["rig", "campaign"]) -> dict[str, Path]:
    """Return the shipped rigs or campaigns by name."""
    return {path.stem: path for path in sorted((_EXAMPLES / f"{kind}s").glob("*.yaml"))}


def find(kind: Literal["rig", "campaign"], name_or_file: str | Path) -> Path:
    """Return a user's file, or else the shipped example of that name."""
    path = Path(name_or_file)
    if path.is_file():
        return path
    shipped = examples(kind)
    if str(name_or_file) in shipped:
        return shipped[str(name_or_file)]
    if path.suffix or len(path.parts) > 1:
        raise InputError(f"there is no such {kind} file.", source=str(path))
    raise InputError(f"{unknown(kind, str(name_or_file), shipped)} Or give the path of a file.")


def load_rig(name_or_file: str | Path) -> RigFile:
    """Read and check a rig file, or a shipped rig."""
    path = find("rig", name_or_file)
    document = Document.read(path)
    with document.locating():
        return replace(read_rig(document.data), path=path.resolve())


def read_rig(data: Any) -> RigFile:
    """Check the contents of a rig file."""
    whole = parse(WholeRigFile, data)
    rig = Rig(**{key: getattr(whole, key) for key in Rig.model_fields})
    check_wiring(rig)
    try:
        mode("simulated").check(rig, whole.simulation)
    except InputError as error:
        raise error.inside("simulation") from None
    return RigFile(rig, whole.simulation, contents=data)
