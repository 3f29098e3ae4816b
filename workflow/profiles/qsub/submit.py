#!/usr/bin/env python3
"""Submit a job script to PBS, Torque or Grid Engine, and print its id: submit.py SCRIPT"""

import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

FOLDER = Path(".snakemake/qsub").absolute()


def request(cores, memory_mb, minutes):
    """The options that differ between schedulers."""
    time = f"{minutes // 60:02}:{minutes % 60:02}:00"
    if "SGE_ROOT" in os.environ:
        # Not h_vmem, which limits address space: Python reserves far more than it uses.
        options = ["-terse", "-j", "y", "-l", f"mem_free={memory_mb}M,h_rt={time}"]
        return options + (["-pe", "smp", str(cores)] if cores > 1 else [])
    return ["-j", "oe", "-l", f"ncpus={cores},mem={memory_mb}mb,walltime={time}"]


def main(script):
    job = json.loads(re.search(r"^# properties = (.*)", Path(script).read_text(), re.M)[1])
    resources = job["resources"]
    command = ["qsub", "-N", "jcas", "-S", "/bin/sh", "-V", "-o", f"{FOLDER}/logs/"]
    command += request(job["threads"], resources["mem_mb"], resources["runtime"])
    for option, name in (("-q", "qsub_queue"), ("-A", "qsub_account")):
        if name in resources:
            command += [option, str(resources[name])]
    command += shlex.split(resources.get("qsub_extra", ""))

    (FOLDER / "logs").mkdir(parents=True, exist_ok=True)
    try:
        return subprocess.call([*command, script], env=dict(os.environ, JCAS_QSUB_DIR=str(FOLDER)))
    except FileNotFoundError:
        return "Error: qsub is not on the PATH. Run this profile on the cluster's login node."


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
