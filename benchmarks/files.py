"""Reading a large CSV file, beside pandas, and how time and memory grow with it."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import in_turns, report
from daq.readers.tables import read_table
from daq.writers.base import Export
from daq.writers.csv import write_csv

_GROWTH = (
    "import sys, pandas; from benchmarks.timing import peak_memory as m; from daq.readers.tables import read_table;"
    "before = m(); read_table(sys.argv[1]); print(m() - before)"
)


def _measure(path: Path, rows: int) -> tuple[float, float, float]:
    values = np.vstack([np.arange(rows) / 100, np.random.default_rng(1).normal(size=(8, rows)).round(7)])
    write_csv(path, Export({f"wp{n}": "m" for n in range(8)}, rows, [values], {}))
    (own, table), (other, frame) = in_turns(lambda: read_table(path), lambda: pd.read_csv(path), rounds=15)
    assert np.array_equal(table.columns[-1].values, frame.iloc[:, -1])
    return own, other, float(subprocess.check_output([sys.executable, "-c", _GROWTH, path]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        small, large = (_measure(Path(folder) / "a.csv", rows) for rows in (275_000, 1_100_000))
        size = (Path(folder) / "a.csv").stat().st_size / 1e6
    ratio = large[0] / large[1]
    report(f"A {size:.0f} MB CSV, beside pandas.read_csv", f"{ratio:.2f} times its time (target 1.5)", ratio <= 1.5)
    report(
        "The same, beside a quarter of it",
        f"{large[0] / small[0]:.1f} times the time, {large[2] / small[2]:.1f} the memory",
    )
