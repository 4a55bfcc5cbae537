"""The results of a sealed run."""

from collections import Counter

from controller.analysis.acceptance import judge
from controller.analysis.result import Findings, quantity
from controller.procedures import procedures, read_spec
from daq.records.record import Record
from hydro.arrays import AnalysisError

_FLAG_WORDS = {"gap": "missing", "clipped": "clipped", "overload": "beyond the overload limit"}


def analyse_record(record: Record) -> Findings:
    """Return what a run's procedure makes of its record. A run that ended early gives what it can."""
    found = Findings(warnings=[*record.facts["warnings"], *flag_warnings(record)])
    if not record.windows:
        return found
    if record.facts["outcome"]["status"] != "completed":
        found.warnings.append("The run ended early, so its results come from the part that was scanned.")
    spec = read_spec(record.facts["spec"])
    try:
        found.absorb(procedures()[spec.procedure].analyse(record, spec))
    except AnalysisError as error:
        found.warnings.append(f"No results: {error}")
    if tuning := record.facts["prepared"].get("tuning"):
        found.values["tuning"] = {key: value for key, value in tuning.items() if key != "correction"}
    if spec.accept:
        failures, is_fair = judge(found.values, spec.accept)
        found.absorb(Findings({"accepted": not failures, "worth_repeating": bool(failures) and is_fair}, failures))
    if drift := record.facts["findings"].get("drift"):
        found.values["drift"] = {name: quantity(value, record.units[name]) for name, value in drift.items()}
    return found


def flag_warnings(record: Record) -> list[str]:
    """Return one sentence for each channel's gaps, clipping and overloads."""
    counts: Counter[tuple[str, str]] = Counter()
    spans: dict[tuple[str, str], tuple[float, float]] = {}
    for flag in record.facts["flags"]:
        key = (", ".join(flag["channels"]), flag["what"])
        counts[key] += flag["samples"]
        spans[key] = (spans.get(key, (flag["start"],))[0], flag["end"])
    return [
        f"{names}: {count} sample{'s are' if count > 1 else ' is'} {_FLAG_WORDS[what]}, "
        f"between {spans[names, what][0]:.2f} and {spans[names, what][1]:.2f} s."
        for (names, what), count in counts.items()
    ]
