"""What a job's log holds for the user: its warnings and notes, and why it failed."""

import re
from pathlib import Path

from jcas.notices import NOTE

FAILED = "failed:"  # a line of its own, before the error


def warnings_in(log: Path) -> list[str]:
    return re.findall(r"^Warning: (.*)", _text(log), re.MULTILINE)


def notes_in(log: Path) -> list[str]:
    return re.findall(rf"^{NOTE}(.*)", _text(log), re.MULTILINE)


def error_in(log: Path) -> str:
    """Nothing if the job succeeded, or was killed."""
    return _text(log).partition(f"\n{FAILED}\n")[2].rstrip()


def _text(log: Path) -> str:
    return log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
