"""Run one job of the workflow: python -m jcas.jobs NAME LOG ARGUMENT..."""

import gc
import os
import re
import sys
import time
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from stat import S_ISREG
from types import ModuleType

from jcas.errors import InputError
from jcas.notices import warnings_to


def main(name: str, log_path: str, *arguments: str) -> int:
    started = time.perf_counter()
    with Path(log_path).open("w", buffering=1, encoding="utf-8") as log, warnings_to(log):
        print(name, *arguments, sep="\n  ", file=log)
        try:
            _import_quickly(f"jcas.jobs.{name}").main(*arguments)
            _check_nothing_was_edited(arguments)
        except Exception as error:
            message = f"Error: {error}" if isinstance(error, InputError) else traceback.format_exc()
            for stream in (log, sys.stderr):
                print(message, file=stream)
            return 1
        peak_mb = _peak_memory_mb()
        wall_s, cpu_s = time.perf_counter() - started, time.process_time()
        print(f"done: wall_s={wall_s:.3f} cpu_s={cpu_s:.3f} memory_mb={peak_mb:.0f}", file=log)
    return 0


def _import_quickly(name: str) -> ModuleType:
    """Most of a job's objects are its imports, which the collector would search again and again."""
    gc.disable()
    module = import_module(name)
    gc.freeze()
    gc.set_threshold(100_000)  # figures are many small objects, too
    gc.enable()
    return module


def _check_nothing_was_edited(arguments: tuple[str, ...]) -> None:
    """Code or a user's file edited in mid-run would put its result under the old key.

    Failing makes Snakemake delete that result.
    """
    planned_at = float(os.environ.get("JCAS_PLANNED_AT", "inf"))
    files = [getattr(module, "__file__", None) for module in list(sys.modules.values())]
    files += [argument for argument in arguments if "cache" not in Path(argument).parts]
    for file in filter(None, files):
        with suppress(OSError):  # most arguments are no files
            status = Path(file).stat()
            if S_ISREG(status.st_mode) and planned_at < status.st_mtime <= time.time():
                raise InputError(f"{file}: was edited during the run. Start the run again.")


def _peak_memory_mb() -> float:
    """On Linux. getrusage would report Snakemake's own peak, which a child process inherits."""
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text() if status.exists() else "")
    return int(peak[1]) * 1024 / 1e6 if peak else float("nan")


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
