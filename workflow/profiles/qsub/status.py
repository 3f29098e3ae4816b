#!/usr/bin/env python3
"""Print whether a job is running, or ended in success or failed: status.py ID"""

import os
import subprocess
import sys
import time
from pathlib import Path

FOLDER = Path(".snakemake/qsub")
LISTING = FOLDER / "qstat.txt"
# How late the file system may show a job's outcome, and how long a listing is trusted.
PATIENCE_S = float(os.environ.get("JCAS_QSUB_PATIENCE_S", 60))


def is_recent(path):
    return path.exists() and time.time() - path.stat().st_mtime < PATIENCE_S


def listed_state(number):
    """In the qstat of PBS, Torque and Grid Engine alike, the state is the fifth column."""
    rows = (line.split() for line in LISTING.read_text().splitlines())
    return next((row[4] for row in rows if len(row) > 4 and row[0].split(".")[0] == number), None)


def is_alive(number):
    # One listing serves all jobs, but may be older than this one.
    if not (is_recent(LISTING) and listed_state(number)):
        try:
            LISTING.write_bytes(subprocess.check_output(["qstat"], timeout=60))
        except subprocess.SubprocessError:
            return True  # a scheduler that does not answer has not lost the job
    state = listed_state(number)
    if state == "Eqw":  # Grid Engine keeps a job that cannot start
        subprocess.call(["qdel", number], stdout=sys.stderr)
    return state not in (None, "C", "F", "Eqw")


def status(job):
    number = job.split(".")[0]
    gone = FOLDER / f"{number}.gone"
    for outcome in ("success", "failed"):
        marker = FOLDER / f"{number}.{outcome}"
        if marker.exists():
            marker.unlink()
            break
    else:
        # A job that has left the queue, and still leaves no outcome after a while, was killed.
        if not gone.exists() and not is_alive(number):
            gone.touch()
        outcome = "failed" if gone.exists() and not is_recent(gone) else "running"
    if outcome != "running" and gone.exists():
        gone.unlink()
    return outcome


if __name__ == "__main__":
    print(status(*sys.argv[1:]))
