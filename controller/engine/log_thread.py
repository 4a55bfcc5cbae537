"""Logging from a thread, for the engine and the service, so that a stalled disk or pipe holds up nobody who logs."""

import logging
from logging.handlers import QueueHandler, QueueListener
from queue import SimpleQueue


class _UnformattedQueueHandler(QueueHandler):
    def prepare(self, record: logging.LogRecord) -> logging.LogRecord:
        return record  # formatting a traceback reads source files, so that too is left to the thread


def add_threaded_handler(handler: logging.Handler) -> QueueListener:
    """Add a handler to the root logger, behind a queue. Stop the listener that is returned to flush the queue."""
    waiting: SimpleQueue[logging.LogRecord] = SimpleQueue()
    listener = QueueListener(waiting, handler, respect_handler_level=True)
    listener.start()
    logging.getLogger().addHandler(_UnformattedQueueHandler(waiting))
    return listener
