"""A service's log: one JSON object a line, in the data folder and, if asked, on standard error."""

import atexit
import json
import logging
from datetime import UTC, datetime
from logging.handlers import QueueHandler, QueueListener, RotatingFileHandler
from pathlib import Path
from queue import SimpleQueue

_FIELDS = ("actor", "action", "run", "status")


class _AsJson(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        } | {key: getattr(record, key) for key in _FIELDS if hasattr(record, key)}
        return json.dumps(entry | ({"error": self.formatException(record.exc_info)} if record.exc_info else {}))


class _Handover(QueueHandler):
    def prepare(self, record: logging.LogRecord) -> logging.LogRecord:
        """Leave the formatting to the writer too, since that of a traceback reads source files."""
        return record


def _attach(handler: logging.Handler) -> None:
    """Write from a thread of its own, so that a stalled disk or terminal holds up nobody who logs."""
    waiting: SimpleQueue[logging.LogRecord] = SimpleQueue()
    writer = QueueListener(waiting, handler, respect_handler_level=True)
    writer.start()
    atexit.register(writer.stop)
    logging.getLogger().addHandler(_Handover(waiting))


def log_to_terminal(*, as_json: bool) -> None:
    """Show warnings as text, or everything as JSON."""
    logging.raiseExceptions = False  # a full disk must not fill the terminal too
    handler = logging.StreamHandler()
    handler.setFormatter(_AsJson() if as_json else logging.Formatter("%(message)s"))
    handler.setLevel(logging.INFO if as_json else logging.WARNING)
    _attach(handler)
    for package in ("api", "controller", "store"):
        logging.getLogger(package).setLevel(logging.INFO)


def log_to_folder(folder: Path) -> None:
    """Keep the last 60 MB."""
    handler = RotatingFileHandler(folder / "service.log", maxBytes=10 << 20, backupCount=5, encoding="utf-8")
    handler.setFormatter(_AsJson())
    _attach(handler)
