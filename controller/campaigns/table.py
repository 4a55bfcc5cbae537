"""An experiment's results as one flat table."""

from typing import Any

from controller.analysis.labels import flattened, table_row
from store.models import Run


def result_rows(runs: list[Run]) -> list[dict[str, Any]]:
    """Return a row for each run: what was asked and what was found, in SI, with the unit in each heading."""
    rows = []
    for run in runs:
        row = {"run": run.id, "name": run.name, "status": run.status, "mode": run.mode, "role": run.role}
        row |= dict(flattened(run.spec, "spec."))
        row |= table_row(run.newest.values if run.newest else {})
        warnings = run.warnings + (run.newest.warnings if run.newest else [])
        rows.append(row | {"notes": run.notes, "tags": run.tags.replace("\n", ", "), "warnings": " ".join(warnings)})
    return rows
