"""Analysing files or arrays from a script, with no service."""

import os
import pickle
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flumelab._connection import LabError, RefusedError
from flumelab._imports import is_shadowed, unshadow
from flumelab._models import Analysis

if TYPE_CHECKING:
    import pandas as pd

_PathLike = str | os.PathLike[str]


def analyse(kind: str, record: Any, /, *, plot: _PathLike | None = None, **options: Any) -> Analysis:
    """Do what `flumelab analyse KIND` does, with its options as keywords. Bad input raises RefusedError.

    The record is a file; a list of files that hold its channels; an array, with a column for each channel; or a
    mapping or DataFrame of columns such as `time` and `wp1 [mm]`. A column without a unit is in SI.
    """
    is_list = isinstance(record, list | tuple) and all(isinstance(one, str | os.PathLike) for one in record)
    paths = [record] if isinstance(record, str | os.PathLike) else record if is_list and record else []
    found = _call("one", kind, [Path(one) for one in paths], None if paths else _columns(record), plot, options)
    return Analysis(found, found.pop("warnings"))


def analyse_many(
    kind: str, files: _PathLike | Iterable[_PathLike], /, *, plot: _PathLike | None = None, **options: Any
) -> "pd.DataFrame":
    """Analyse each of some files, or of a folder's, and return a row for each. A bad file has its cause in `error`."""
    import pandas as pd

    paths = [Path(one) for one in ([files] if isinstance(files, str | os.PathLike) else files)]
    return pd.DataFrame(_call("many", kind, paths, None, plot, options))


def _columns(record: Any) -> dict[str, Any]:
    import numpy as np

    try:
        index = getattr(record, "index", None)
        has_time = getattr(getattr(index, "dtype", None), "kind", "") in ("f", "m", "M")
        if hasattr(record, "data_vars"):  # as `Lab.record` gives it
            columns = {f"{name} [{one.attrs.get('units', '')}]": one.values for name, one in record.variables.items()}
        elif isinstance(record, Mapping) or hasattr(record, "columns"):
            columns = {str(name): record[name] for name in record}
        else:
            rows = np.atleast_2d(record)
            columns = {f"channel {n}": row for n, row in enumerate(rows.T if len(rows) > rows.shape[1] else rows, 1)}
        arrays = {name: np.asanyarray(one) for name, one in (({"time": index} if has_time else {}) | columns).items()}
        return {
            name: (one - one[0]) / np.timedelta64(1, "s")
            if one.dtype.kind in "mM"
            else np.ma.filled(one.astype(float, casting="unsafe" if one.dtype.kind in "OUS" else "same_kind"), np.nan)
            for name, one in arrays.items()
        }
    except (TypeError, ValueError, IndexError) as error:
        raise RefusedError(f"The record must be a path, or hold only real numbers: {error}", 422) from None


def _call(*request: Any) -> Any:
    """Do the work here or, if a script's own `daq.py` or the like hides one of our packages, in another process."""
    if is_shadowed():
        line = [sys.executable, "-P", "-m", __name__]
        done = subprocess.run(line, input=pickle.dumps(request), stdout=subprocess.PIPE, check=False)
        if done.returncode:
            raise LabError("The analysis failed; its reason is on standard error.")
        found, refusal = pickle.loads(done.stdout)
    else:
        found, refusal = _work(*request)
    if refusal:
        raise RefusedError(refusal[0], 422, refusal[1])
    return found


def _work(
    how: str,
    kind: str,
    paths: list[Path],
    arrays: dict[str, Any] | None,
    plot: _PathLike | None,
    options: dict[str, Any],
) -> tuple[Any, tuple[str, Any] | None]:
    from dataclasses import replace

    from controller.analysis import many_files
    from controller.analysis.results import analyse_file, analyses
    from daq.errors import InputError
    from daq.readers.source import Reading
    from daq.schema import parse, unknown

    own, target = (
        {key: one for key, one in options.items() if key not in Reading.model_fields},
        Path(plot) if plot else None,
    )
    for key in ("probe", "behind"):
        if isinstance(own.get(key), Mapping):
            own[key] = [f"{name}={x}" for name, x in own[key].items()]
    try:
        if kind not in analyses():
            raise InputError(unknown("kind of analysis", kind, analyses()))
        known = [*analyses()[kind].model_fields, *Reading.model_fields, "plot"]
        if strangers := [key for key in options if key not in known]:
            raise InputError(unknown("option", strangers[0], known))
        analysis = parse(analyses()[kind], own)
        reading = parse(Reading, {key: one for key, one in options.items() if key not in own})
        paths = many_files.files_in(paths)
        if how == "one":
            source = replace(
                reading.source(paths[0] if paths else Path("record")), beside=tuple(paths[1:]), arrays=arrays
            )
            return analyse_file(analysis, source, target)[1], None
        work = zip(map(reading.source, paths), many_files.plot_targets(target, paths), strict=True)
        return many_files.table_rows([many_files.analyse_or_explain(analysis, *one) for one in work]), None
    except InputError as error:
        is_named = error.where and error.message.startswith(str(error.where[0]))
        return None, (error.message if is_named else str(error), error.where)


if __name__ == "__main__":
    unshadow()
    sys.stdout.buffer.write(pickle.dumps(_work(*pickle.load(sys.stdin.buffer))))
