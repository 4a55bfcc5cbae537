"""What OpenFOAM's function objects write: forces, probes and interface heights, and waves2Foam's gauges."""

import re
from dataclasses import replace

from daq.readers.delimited.known_columns import read_known_columns
from daq.readers.delimited.layout import DATA_LINE
from daq.readers.delimited.splitting import SPACES
from daq.readers.detection import TextFormat
from daq.readers.encoding import Text
from daq.readers.sheet import ReadOptions, Sheet

_MOST_HEADER_LINES = 5000
_VECTOR_ROW = re.compile(r"\s*[-+.\deE]+[\s,;]+\(+\s*[-+.\deE]+(?:,? +[-+.\deE]+){2}")
_OWN_HEADER = re.compile(r"#\s*(?:Probe \d+ \(|CofR\s*:|Location \d+\s*:? ?\(|hB\s*:|Probe(?:\s+\d+)+\s*$)")
_TIME_LINE = re.compile(r"#?\s*Time\b(.*)")
_GROUP = re.compile(r"((?:local )?\w+)\(([^()]*)\)")
_COMPONENTS = {1: [""], 3: ["x", "y", "z"], 6: ["xx", "xy", "xz", "yy", "yz", "zz"]}
_COMPONENTS[9] = [row + column for row in "xyz" for column in "xyz"]
_BRACKETS_AS_SPACES = bytes.maketrans(b"(),;", b"    ")


def is_openfoam(text: Text) -> bool:
    """Say whether text has vectors in brackets, a function object's header, or waves2Foam's rows of positions."""
    header, data = _header_and_data(text)
    if not data or _has_positions(header, data):
        return bool(data)
    is_own = any(map(_OWN_HEADER.match, header)) and "," not in data[0]
    return is_own or bool(_VECTOR_ROW.match(data[0]))


def read_openfoam(text: Text, options: ReadOptions) -> list[Sheet]:
    """Read time and every component."""
    header, data = _header_and_data(text)
    has_positions = _has_positions(header, data)
    width = len(re.sub(r"[(),;]", " ", data[0]).split()) - 1
    names = _names(header, width, vectors=len(re.findall(r"\([^()]*\)", data[0])))
    units = ["m" if has_positions else _unit(name, header) for name in names]
    plain = replace(text, content=text.content[:].translate(_BRACKETS_AS_SPACES))
    first = len(header) + 3 * has_positions
    options = replace(options, decimal=".")
    return [read_known_columns(plain, options, (["time", *names], ["s", *units]), separator=SPACES, first_line=first)]


def _header_and_data(text: Text) -> tuple[list[str], list[str]]:
    header: list[str] = []
    for line in text.lines():
        if DATA_LINE.match(line):
            return header, text.head(len(header) + 4)[len(header) :]
        if len(header) > _MOST_HEADER_LINES:
            break
        header.append(line)
    return header, []


def _has_positions(header: list[str], data: list[str]) -> bool:
    """Say whether the first three rows are the gauges' x, y and z, at the times -1, -2 and -3."""
    times = [re.sub(r"\.0*(e\+0+)?$", "", "".join(line.split()[:1])) for line in data[:3]]
    return times == ["-1", "-2", "-3"] and any(map(_TIME_LINE.match, header))


def _names(header: list[str], width: int, *, vectors: int) -> list[str]:
    """Name the columns after time, or leave them unnamed if the header does not add up to them."""
    listed = next((match[1] for line in reversed(header) if (match := _TIME_LINE.match(line))), "")
    probes = [match[1] for line in header if (match := re.match(r"#\s*Probe (\d+) \(", line))]
    if probes or (header and not listed.strip()):
        ways = [[f"probe {n}" for n in probes or range(vectors or width)]]
    else:
        groups = [f"{kind} {part}" for kind, parts in _GROUP.findall(listed) for part in re.findall(r"\w+", parts)]
        tabbed = [cell.strip() for cell in listed.split("\t") if cell.strip() and "(" not in listed]
        ways = [groups, tabbed, re.sub(r"[(),]", " ", listed).split()]
    for stems in filter(None, ways):
        parts = _COMPONENTS.get(width // len(stems)) if width % len(stems) == 0 else None
        if parts and len(stems) in (width, vectors):
            counted = [f"{one} {stems[:n].count(one)}" if stems.count(one) > 1 else one for n, one in enumerate(stems)]
            return [f"{stem} {part}".strip() for stem in counted for part in parts]
    return [f"channel {place + 1}" for place in range(width)]


def _unit(name: str, header: list[str]) -> str | None:
    if re.match(r"h[BL]\b", name):
        return "m"
    is_part = re.fullmatch(r"(total|pressure|viscous|porous)[_ ][xyz]", name)
    kind = re.match(r"(?:# *|local ?)?(force|moment)s?\b", header[0] if is_part else name, re.IGNORECASE)
    return {"force": "N", "moment": "N*m"}[kind[1].lower()] if kind else None


FORMAT = TextFormat(is_openfoam, read_openfoam)
