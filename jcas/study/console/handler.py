"""Tell the user of a run's events, in place of Snakemake's stream of messages.

It takes the events that Snakemake defines for logger plugins. It is no plugin, because Snakemake
finds those only among installed packages, and a checkout must work as it is. Snakemake's own log
file, in .snakemake/log, stays complete.
"""

import logging
import os
import sys
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from snakemake_interface_logger_plugins.common import LogEvent
from tqdm import tqdm

from jcas.notices import note
from jcas.study.agenda import Agenda
from jcas.study.console import locks
from jcas.study.console.progress import Progress, Work, duration
from jcas.study.console.wording import Wording, typed_command
from jcas.study.graph import Job
from jcas.study.jobs.logs import error_in, notes_in, warnings_in

# The openings of messages that have no event. These add nothing to what is said here.
REDUNDANT = (
    "Assuming unrestricted shared filesystem",
    "Config file ",  # is extended by the command line
    "At least one job did not complete",
    "Exiting because a job execution failed",
    "Removing output files of failed job",
)
STOPPING = ("Terminating processes on user request", "Will exit after finishing currently running")


@dataclass(frozen=True)
class Mode:
    """How Snakemake was asked to run."""

    is_dry: bool = False
    is_touching: bool = False
    is_forced: bool = False
    is_on_cluster: bool = False
    is_verbose: bool = False
    is_quiet: bool = False
    takes_lock: bool = True


class Console(logging.Handler):
    def __init__(self, wording: Wording, mode: Callable[[], Mode]) -> None:
        """Snakemake settles its mode only after it has read the workflow."""
        super().__init__()
        self.counts: dict[str, int] = {}  # of the jobs to run, by rule, once they are announced
        self._wording, self._ask_mode = wording, mode
        self._usual: logging.Handler = logging.NullHandler()
        self._is_verbose = mode().is_verbose
        self._jobs: dict[Hashable, Work] = {}  # those that have started
        self._cached: list[Job] = []  # those of them that fill the cache
        self._logs: dict[Hashable, list[Path]] = {}
        self._errors: set[str] = set()
        self._progress: Progress | None = None
        self._note: IO[str] | None = None
        self._is_executing = self._is_stopping = self._has_said_nothing_is_due = False
        self._began_s = time.monotonic()

    @property
    def _mode(self) -> Mode:
        return self._ask_mode()

    def install(self) -> None:
        """Take the place of Snakemake's handler, but leave the talking to a plugin that prints."""
        logger = logging.getLogger("snakemake.logging")
        usual = next((x for x in logger.handlers if x.name == "DefaultStreamHandler"), None)
        self._usual, self._is_verbose = usual or self._usual, self._is_verbose or not usual
        logger.removeHandler(self._usual)
        logger.addHandler(self)

    def begin(self, agenda: Agenda) -> None:
        """Just before the first job."""
        if self._is_verbose or self._mode.is_touching or not self.counts:
            return
        if not self._mode.is_on_cluster:
            os.environ["JCAS_SHOWS_LOGS"] = "1"
        if not self._mode.is_quiet:
            if listing := self._wording.listing(agenda):
                say(f"To compute (batches in brackets):\n{listing}")
            is_terminal = sys.stderr.isatty() and os.environ.get("TERM") != "dumb"
            self._progress = Progress(self._wording.seconds(agenda), sys.stderr, is_terminal)

    def end(self, has_succeeded: bool) -> None:
        """After the last job."""
        self._close_progress()
        if has_succeeded and self._progress:
            say(f"Done in {duration(time.monotonic() - self._began_s)}.")
        elif not has_succeeded:
            how = (
                "Stopped. To resume" if self._is_stopping else "The run failed. Once that is mended"
            )
            again = " (its forced jobs start over)" if self._mode.is_forced else ""
            say(f"{how}, repeat the command{again}. What is finished is kept.\n  {typed_command()}")

    def close(self) -> None:
        self._close_progress()
        super().close()

    def emit(self, record: logging.LogRecord) -> None:
        event, text = getattr(record, "event", None), str(record.msg).strip()
        self._is_executing |= event == LogEvent.WORKFLOW_STARTED
        self._is_stopping |= text.startswith(STOPPING)
        if event == LogEvent.RUN_INFO:
            self.counts = {x: n for x, n in vars(record)["stats"].items() if x != "total"}
            if self._mode.takes_lock and not self._note and locks.FOLDER.is_dir():
                self._note = locks.sign()
        if getattr(record, "exception", "") == "LockException":
            say(f"Error: {locks.explain(typed_command())}")
        elif self._is_verbose:
            self._usual.handle(record)
        elif not self._reworded(event, text, vars(record)) and (
            record.levelno >= logging.WARNING or not self._is_executing
        ):
            with tqdm.external_write_mode(sys.stderr):
                self._usual.handle(record)

    def _reworded(self, event: LogEvent | None, text: str, details: dict[str, Any]) -> bool:
        """Deal with a message, if it is of a kind known here."""
        if event == LogEvent.JOB_INFO:
            self._start(details)
        elif event == LogEvent.JOB_FINISHED:
            self._end(details["job_id"], is_done=True)
        elif event == LogEvent.GROUP_ERROR:
            self._fail(*details["job_error_info"])
        elif event == LogEvent.JOB_ERROR:
            if not details["indent"]:  # or else its group's failure has been told
                self._fail(details)
        elif event == LogEvent.RUN_INFO and not self.counts:
            if not (self._mode.is_quiet or self._has_said_nothing_is_due):
                print("Nothing to be done up to the rules that you named.")
            self._has_said_nothing_is_due = True
        elif event == LogEvent.RUN_INFO and self._mode.is_dry:
            if self._jobs:  # which a dry run names between its two counts
                listing = self._wording.listing(Agenda(self.counts, self._cached, is_exact=True))
                listing = listing or "\n".join(f"  {job.words}" for job in self._jobs.values())
                print(f"This dry-run would compute (batches in brackets):\n{listing}")
        elif text.startswith("Nothing to be done"):
            if not self._mode.is_quiet:
                print("Nothing to be done: all results are up to date.")
        elif text.startswith("Trying to restart job"):
            say("That job is tried again.")
        elif text.startswith(STOPPING):
            self._close_progress()
        else:
            is_shell_failure = event == LogEvent.ERROR and "-m jcas.study.jobs" in text
            return is_shell_failure or text.removeprefix("WorkflowError:\n").startswith(REDUNDANT)
        return True

    def _start(self, details: dict[str, Any]) -> None:
        job, wildcards = details["jobid"], details["wildcards"]
        self._jobs[job] = self._wording.work(details["rule_name"], wildcards, details["rule_msg"])
        self._logs[job] = list(map(Path, details["log"]))
        if "key" in wildcards:
            self._cached.append(Job(**wildcards))
        if self._progress:
            self._progress.start(job, self._jobs[job])

    def _end(self, job: Hashable, is_done: bool) -> None:
        if self._progress:
            self._progress.end(job, is_done)
        for log in self._logs.get(job, ()):
            for warning in warnings_in(log):
                logging.getLogger("jcas").warning(warning)
            for text in notes_in(log):
                note(text)

    def _fail(self, *members: dict[str, Any]) -> None:
        """Of one job, or of a group, in which the jobs that left no error were only cut short."""
        for member in members:
            self._end(member["jobid"], is_done=False)
        failed = [x for x in members if any(error_in(Path(log)) for log in x["log"])]
        for member in failed or members[:1]:
            self._report(member)

    def _report(self, failure: dict[str, Any]) -> None:
        """A job's error in full, unless an earlier job had the same."""
        logs = [Path(log) for log in failure["log"]]
        error = next(filter(None, map(error_in, logs)), "")
        if self._is_stopping and not error:
            return
        words = self._jobs[failure["jobid"]].words
        if error in self._errors:
            say(f"Failed likewise: {words}")
            return
        self._errors.add(error)
        killed = "Error: the job ended without a message. It may have run out of memory or time."
        lines = [f"Failed: {words}", error or killed, (failure["rule_msg"] or "").strip()]
        say("\n".join([*filter(None, lines), *(f"Log: {log}" for log in logs)]))

    def _close_progress(self) -> None:
        if self._progress:
            self._progress.close()


def say(text: str) -> None:
    """Print above the progress bar, if there is one."""
    tqdm.write(text, sys.stderr)
