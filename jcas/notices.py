"""Show what is logged as a warning on the logger `jcas`."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

NOTE = "Note: "


def note(text: str) -> None:
    """Tell the user of a choice that was made for them. It is no fault."""
    logging.getLogger("jcas").warning(text, extra={"prefix": NOTE})


class _Once(logging.Handler):
    """Prints each message the first time that it comes."""

    def __init__(self, stream: TextIO | None) -> None:
        super().__init__(logging.WARNING)
        self._stream, self._seen = stream, set[str]()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage().removeprefix("Warning: ")
        if self._stream and message not in self._seen:
            self._seen.add(message)
            print(getattr(record, "prefix", "Warning: ") + message, file=self._stream)


@contextmanager
def warnings_to(stream: TextIO | None) -> Iterator[None]:
    """Within the block, print each distinct warning once, or none without a stream."""
    logger, handler = logging.getLogger("jcas"), _Once(stream)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
