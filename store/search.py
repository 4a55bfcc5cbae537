"""Finding runs by the words in them, without reading every run.

Triggers keep each run's text in the table `run_texts`, and an index lists the texts that hold each trigram, or
three characters in a row. The index only narrows a search: LIKE decides what matches.
"""

from typing import Any

from sqlalchemy import Connection, Select, column, func, select, table, text
from sqlalchemy.orm import Session

_TEXTS = table("run_texts", column("row_id"), column("station"), column("id"), column("text"))
_SAMPLE = 64
_COMMON = 0.25
"""The share of runs that a word must be in for reading every text to be quicker than the index."""

_ADD = "INSERT INTO run_trigrams (rowid, text) VALUES (NEW.row_id, NEW.text);"
_REMOVE = "INSERT INTO run_trigrams (run_trigrams, rowid, text) VALUES ('delete', OLD.row_id, OLD.text);"
_FTS5_TRIGGERS = {"insert": _ADD, "update": _REMOVE + _ADD, "delete": _REMOVE}
_FTS5_TABLES = {
    "run_trigrams": "fts5(text, content=run_texts, detail=none, columnsize=0, tokenize='trigram case_sensitive 1')",
    "run_trigrams_terms": "fts5vocab(run_trigrams, row)",
}


def prepare_sqlite_index(connection: Connection) -> None:
    """Build the index if this SQLite has FTS5, or else detach it. A database file may move between the two kinds."""
    if not _has_fts5(connection):
        for event in _FTS5_TRIGGERS:
            connection.execute(text(f"DROP TRIGGER IF EXISTS trigrams_{event}"))
    elif not _has_sqlite_index(connection):
        for name, module in _FTS5_TABLES.items():
            connection.execute(text(f"CREATE VIRTUAL TABLE IF NOT EXISTS {name} USING {module}"))
        for event, action in _FTS5_TRIGGERS.items():
            connection.execute(text(f"CREATE TRIGGER trigrams_{event} AFTER {event} ON run_texts BEGIN {action} END"))
        connection.execute(text("INSERT INTO run_trigrams (run_trigrams) VALUES ('rebuild')"))


def runs_containing(session: Session, station: str, phrase: str) -> Select[Any]:
    """Return a query, for this session, of the numbers of a station's runs that contain every word of a phrase."""
    own = _TEXTS.c.station == station
    # The database lowers the phrase as it did the texts, since which letters have a case depends on it.
    lowered, last = session.execute(select(func.lower(phrase), func.max(_TEXTS.c.id)).where(own)).one()
    spread = [1 + (last or 0) * place // _SAMPLE for place in range(_SAMPLE)]
    sample = session.scalars(select(_TEXTS.c.text).where(own, _TEXTS.c.id.in_(spread))).all()
    words = lowered.split()
    rare = [word for word in words if sum(word in one for one in sample) <= _COMMON * len(sample)]
    candidates = select(_TEXTS.c.station, _TEXTS.c.id, _TEXTS.c.text)
    if rare:
        is_sqlite = session.get_bind().dialect.name == "sqlite"
        trigrams = {word[place : place + 3] for word in rare for place in range(max(len(word) - 2, 1))}
        candidates = (_narrow_sqlite if is_sqlite else _narrow_postgres)(session, candidates, sorted(trigrams))
    found = candidates.subquery().c
    return select(found.id).where(found.station == station, *(found.text.contains(w, autoescape=True) for w in words))


def _narrow_sqlite(session: Session, texts: Select[Any], trigrams: list[str]) -> Select[Any]:
    """Keep the texts that hold every trigram. One or two characters stand for any trigram that begins with them."""
    if not _has_sqlite_index(session.connection()):
        return texts
    completing = text("SELECT term FROM run_trigrams_terms WHERE term BETWEEN :start AND :start || char(1114111)")
    groups = []
    for start in trigrams:
        terms = [start.ljust(3), *(session.scalars(completing, {"start": start}) if len(start) < 3 else ())]
        groups.append(" OR ".join('"' + term.replace('"', '""') + '"' for term in terms))
    matching = text("row_id IN (SELECT rowid FROM run_trigrams WHERE run_trigrams MATCH :query)")
    # OFFSET keeps the outer query's conditions out of this one, lest the planner prefer the index on the station.
    return texts.where(matching.bindparams(query=" AND ".join(f"({group})" for group in groups))).offset(0)


def _narrow_postgres(session: Session, texts: Select[Any], trigrams: list[str]) -> Select[Any]:
    """Do as `_narrow_sqlite` does, in PostgreSQL's query language."""
    session.execute(text("SET LOCAL enable_seqscan = off"))  # which would work out every text's trigrams anew
    escaped = {start: start.replace("\\", "\\\\").replace("'", "''") for start in trigrams}
    query = " & ".join(f"'{term}'" if len(start) == 3 else f"'{term}':*" for start, term in escaped.items())
    return texts.where(text("trigrams(text) @@ CAST(:query AS tsquery)").bindparams(query=query)).offset(0)


def _has_fts5(connection: Connection) -> bool:
    return bool(connection.scalar(text("SELECT sqlite_compileoption_used('ENABLE_FTS5')")))


def _has_sqlite_index(connection: Connection) -> bool:
    return bool(connection.scalar(text("SELECT count(*) FROM sqlite_master WHERE name = 'trigrams_insert'")))
