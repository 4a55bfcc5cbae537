"""Checking a data folder's records, journals, videos and database for damage."""

from sqlalchemy import text

from daq.records.journal.contents import read_contents
from store.archive import Archive, checksum
from store.store import Store


def verify(store: Store) -> tuple[int, list[dict[str, object]]]:
    """Return how many records there should be, and what is wrong with them or with the rest of the folder."""
    archive, expected = store.archive, store.runs.checksums()
    numbers = sorted({*expected, *archive.numbers("records")})
    problems: list[dict[str, object]] = []
    for number in numbers:
        path, sealed = archive.record(number), expected.get(number) or archive.recorded_checksum(number)
        try:
            problem = None if checksum(path) == sealed else "is damaged: it differs from what was sealed"
        except OSError as error:
            problem = "is missing" if not path.exists() else f"cannot be read: {error.strerror}"
        if problem:
            problems.append({"run": number, "file": str(path), "problem": f"The record of run {number} {problem}."})
    for number in archive.numbers("journals"):
        if problem := _journal_problem(archive, number):
            problems.append({"run": number, "file": str(archive.journal(number)), "problem": problem})
    problems += [{"run": run, "file": str(path), "problem": text} for run, path, text in store.videos.problems()]
    if store.database.is_sqlite:
        with store.database.session() as session:
            if (state := session.scalar(text("PRAGMA quick_check(1)"))) != "ok":
                problem = f"The database is damaged: {state}"
                problems.append({"run": None, "file": store.database.name, "problem": problem})
    return len(numbers), problems


def _journal_problem(archive: Archive, run: int) -> str | None:
    try:
        if (noted := archive.noted_damage(run)) is not None:
            return f"Run {run}: {noted} Check the disk, then move this journal out of the data folder."
        offset = read_contents(archive.journal(run)).damaged_at
    except FileNotFoundError:  # it has just been sealed
        return None
    except OSError as error:
        return f"The journal of run {run} cannot be read: {error.strerror}."
    if offset is None:
        return None
    return f"The journal of run {run} is damaged at byte {offset:,}. The service will seal what is left of it."
