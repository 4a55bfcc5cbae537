"""A service's log: one JSON object a line, in the data folder and, if asked, on standard error."""

import atexit
import json
import logging
from datetime import UTC, datetime
from logging.handlers import RotatingFileHandler
from pathlib import Path

from controller.engine.log_thread import add_threaded_handler

_FIELDS = ("actor", "action", "run", "status")


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        } | {key: getattr(record, key) for key in _FIELDS if hasattr(record, key)}
        return json.dumps(entry | ({"error": self.formatException(record.exc_info)} if record.exc_info else {}))


def log_to_terminal(*, as_json: bool) -> None:
    """Show warnings as text, or everything as JSON."""
    logging.raiseExceptions = False  # a full disk must not fill the terminal too
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonFormatter() if as_json else logging.Formatter("%(message)s"))
    handler.setLevel(logging.INFO if as_json else logging.WARNING)
    atexit.register(add_threaded_handler(handler).stop)
    for package in ("api", "controller", "store"):
        logging.getLogger(package).setLevel(logging.INFO)


def log_to_folder(folder: Path) -> None:
    """Log as JSON to `service.log` in a folder, keeping the last 60 MB."""
    handler = RotatingFileHandler(folder / "service.log", maxBytes=10 << 20, backupCount=5, encoding="utf-8")
    handler.setFormatter(_JsonFormatter())
    atexit.register(add_threaded_handler(handler).stop)
