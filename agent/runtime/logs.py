"""Log lines, for people or as JSON."""

import json
import logging
import threading

from agent.messages.timestamps import stamp
from agent.wording import printable


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return (
            f"{stamp(round(record.created, 3))} {record.levelname:<7} {printable(record.message)}"
        )


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {"time": stamp(round(record.created, 3)), "level": record.levelname.lower()}
        line |= {"message": record.getMessage(), **getattr(record, "fields", {})}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


def log_to_stderr(level: str, *, as_json: bool) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if as_json else _Text())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("agent").setLevel(level)
    logging.captureWarnings(True)
    # No line names its source, thread or process, and finding those is half the cost of one.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    threading.excepthook = lambda death: logging.getLogger("agent").critical(
        "thread %s died", death.thread and death.thread.name, exc_info=death.exc_value
    )
