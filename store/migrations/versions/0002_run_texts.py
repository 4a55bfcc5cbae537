"""The table that text searches read, and the triggers that keep it true however a run is written.

`run_texts` holds each run's searchable fields in lower case, joined by spaces, which no search word contains.
"""

from alembic import op

revision = "0002"
down_revision = "0001"

_COLUMNS = "station VARCHAR(32) NOT NULL, id INTEGER NOT NULL, text TEXT NOT NULL, UNIQUE (station, id)"
# The two spaces at the end make every character the start of a trigram.
_STORE = """INSERT INTO run_texts (station, id, text) VALUES (NEW.station, NEW.id, lower(
    NEW.name || ' ' || NEW.notes || ' ' || NEW.tags || ' ' || NEW.status || ' ' || NEW.id || ' ' ||
    coalesce((SELECT name FROM experiments WHERE station = NEW.station AND id = NEW.experiment_id), '') || '  '))
    ON CONFLICT (station, id) DO UPDATE SET text = excluded.text"""
_REMOVE = "DELETE FROM run_texts WHERE station = OLD.station AND id = OLD.id"
_REMOVE_IF_MOVED = f"{_REMOVE} AND (OLD.station, OLD.id) <> (NEW.station, NEW.id)"
_TOUCH_ITS_RUNS = "UPDATE runs SET name = name WHERE station = NEW.station AND experiment_id = NEW.id"
_TRIGGERS = {
    "run_added": ("INSERT ON runs", _STORE),
    "run_changed": ("UPDATE OF station, id, name, notes, tags, status, experiment_id ON runs", _STORE),
    "run_moved": ("UPDATE OF station, id ON runs", _REMOVE_IF_MOVED),
    "run_removed": ("DELETE ON runs", _REMOVE),
    "experiment_renamed": ("UPDATE OF name ON experiments", _TOUCH_ITS_RUNS),
}
# Not pg_trgm, which needs the right to create an extension, and skips short words and punctuation.
_POSTGRES_INDEX = """
CREATE FUNCTION trigrams(text) RETURNS tsvector LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN
    RETURN array_to_tsvector(ARRAY(SELECT substr(word, generate_series(1, length(word)), 3)
                                   FROM unnest(string_to_array($1, ' ')) word));
END $$;
-- Every search reads the whole of the list of pending entries, so that is kept short.
CREATE INDEX run_trigrams ON run_texts USING gin (trigrams(text)) WITH (gin_pending_list_limit = 256);
ALTER INDEX run_trigrams ALTER COLUMN 1 SET STATISTICS 0;
-- Without statistics the planner takes a station to have few rows, and reads them all. Autovacuum comes too late.
CREATE FUNCTION analyze_if_doubled() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    IF pg_relation_size(TG_RELID) / 8192 > (SELECT 2 * relpages + 10 FROM pg_class WHERE oid = TG_RELID) THEN
        EXECUTE 'ANALYZE (SKIP_LOCKED) ' || CAST(TG_RELID AS regclass);
    END IF;
    RETURN NULL;
END $$"""


def upgrade() -> None:
    """Create and fill the table, with its triggers and PostgreSQL's index. `store.search` makes SQLite's index."""
    is_sqlite = op.get_bind().dialect.name == "sqlite"
    op.execute(f"CREATE TABLE run_texts ({'row_id INTEGER PRIMARY KEY,' if is_sqlite else ''} {_COLUMNS})")
    for name, (event, statement) in _TRIGGERS.items():
        action = f"BEGIN {statement}; END"
        if not is_sqlite:
            body = f"BEGIN {statement}; RETURN NULL; END"
            op.execute(f"CREATE FUNCTION {name}() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$")
            action = f"EXECUTE FUNCTION {name}()"
        op.execute(f"CREATE TRIGGER {name} AFTER {event} FOR EACH ROW {action}")
    if not is_sqlite:
        op.execute(_POSTGRES_INDEX)
        for table in ("runs", "run_texts", "results"):
            op.execute(f"CREATE TRIGGER grown AFTER INSERT ON {table} EXECUTE FUNCTION analyze_if_doubled()")
    op.execute("UPDATE runs SET name = name")  # which stores the text of every run
