"""Log lines, as text or as JSON."""

import json
import logging
from datetime import UTC, datetime

from schemas.errors import printable

_EXTRAS = ("carrier", "fleet", "revision", "origin")


class _Json(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        } | {name: getattr(record, name) for name in _EXTRAS if hasattr(record, name)}
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line)


class _Text(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(super().formatMessage(record))


def set_up_logs(style: str, level: str) -> None:
    """The level is the service's own. Libraries log only errors, unless it is `debug`."""
    handler = logging.StreamHandler()
    handler.setFormatter(_Json() if style == "json" else _Text("%(asctime)s %(levelname)s %(message)s"))
    logging.basicConfig(level=logging.INFO if level == "debug" else logging.ERROR, handlers=[handler], force=True)
    logging.getLogger("streams").setLevel(level.upper())
    logging.captureWarnings(True)
    if level != "debug":
        logging.getLogger("streams.service.kafka.faust_app").setLevel(
            logging.ERROR
        )  # Faust logs under our subclasses' name
        logging.getLogger("aiokafka").setLevel(logging.CRITICAL)  # it logs every retry, many times a second


def hush_libraries() -> None:
    """For commands that report a failure themselves, in one line."""
    for name in ("aiokafka", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
