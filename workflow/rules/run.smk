# This run: its plan, its jobs' environment, and what is checked before and said after.

import os
import sys
import time
from contextlib import contextmanager
from pathlib import Path

# Use the package that this workflow came with, whichever copy is installed.
if (Path(workflow.basedir) / "jcas").is_dir():
    sys.path.insert(0, str(workflow.basedir))

from jcas.errors import InputError
from jcas.figures import catalogue
from jcas.notices import warnings_to
from jcas.study import fingerprint, housekeeping
from jcas.study.description import describe
from jcas.study.option_files import Snapshot
from jcas.study.run import Run


@contextmanager
def one_message():
    """End the run with a user's error alone, without Snakemake's traceback around it.

    Warnings are printed by the process that the user started, and not again for its jobs.
    """
    try:
        with warnings_to(sys.stderr if workflow.is_main_process else None):
            yield
    except InputError as error:
        sys.exit(f"Error: {error}")


def drawable_folders(wildcards):
    with one_message():
        return housekeeping.drawable(RUN)[0]


def check_run():
    """Before the first job: are the files to be read whole, and will those to be written fit?"""
    jobs = list(workflow.dag.needrun_jobs())
    outputs = {Path(path) for job in jobs for path in job.output}
    inputs = {Path(path) for job in jobs for path in job.input}
    if workflow.touch:
        housekeeping.check_touch(RUN, outputs)
        return forget_old_drawings()
    is_forced = workflow.dag_settings.forceall or workflow.dag_settings.forcerun
    os.environ.update(JCAS_FORCED="1" if is_forced else "")  # a joint job then reuses no track
    housekeeping.check_inputs(inputs - outputs)
    if workflow.non_local_exec:
        transient_files = workflow.nodes or len(outputs)
    else:
        # Those being written, and those that the other cores are reading.
        transient_files = min(workflow.cores, TRANSIENT_SLOTS) + workflow.cores // 4 + 1
    housekeeping.check_space(RUN, outputs, transient_files)


def print_descriptions():
    if any(job.rule.name == "all" for job in workflow.dag.needrun_jobs()):
        print(*(describe(plan.sweep) for plan in RUN.plans.values()), sep="\n", flush=True)


def forget_old_drawings():
    """Only their dates tell whether figures show the current results, so --touch must spare them."""
    for study in RUN.plans:
        metrics = RESULTS.metrics(study)
        stamp = catalogue.stamp_path(metrics.parent, fingerprint.code_of("jcas.jobs.draw"))
        if stamp.exists() and metrics.exists() and stamp.stat().st_mtime < metrics.stat().st_mtime:
            stamp.unlink()


def forget_edited():
    made = {Path(path) for job in workflow.dag.finished_jobs for path in job.output}
    housekeeping.forget_edited(RUN, made)


def print_results():
    rules_run = {job.rule.name for job in workflow.dag.finished_jobs}
    if "all" in rules_run:
        for study, plan in RUN.plans.items():
            folder = RESULTS.root / study
            headline = catalogue.table_names(catalogue.Outline.of(plan.record))[0]
            if (path := catalogue.table_path(folder, headline, "md")).exists():
                print(f"\n{study}: {path.read_text(encoding='utf-8')}")
                print(f"In {folder}: figures/, tables/, summary.csv, metrics.nc")
    if "figures" in rules_run and not workflow.touch:
        folders, notes = housekeeping.drawable(RUN)
        print(*(f"Redrew {folder}/figures and tables" for folder in folders), *notes, sep="\n")


PLANNED_AT = time.time()
with one_message():
    SNAPSHOT = Snapshot() if workflow.is_main_process else Snapshot.inherited()
    RUN = Run.configure(config, Path(workflow.basedir) / "config" / "studies", SNAPSHOT)
    TRANSIENT = RUN.transient
RESULTS = RUN.results
JOINTS = {each.key: each for each in RUN.joint.values()}
CAPTIONS = f"{workflow.basedir}/workflow/report"
ENVIRONMENT = f"{workflow.basedir}/envs/conda.yaml"

# On one machine, simulate only a few batches ahead of the methods that let them be dropped.
TRANSIENT_SLOTS = 3
if "transient_slots" not in workflow.global_resources:
    workflow.register_resource("transient_slots", TRANSIENT_SLOTS)

USES_CONDA = "CONDA" in [method.name for method in workflow.deployment_settings.deployment_method]
os.environ.update(
    SNAPSHOT.environment(),
    # Jobs run this Python and this package, unless Snakemake deploys conda's Python for them.
    JCAS_PYTHON="python" if USES_CONDA else sys.executable,
    PYTHONPATH=os.pathsep.join(filter(None, [str(fingerprint.ROOT), os.getenv("PYTHONPATH")])),
    JCAS_PLANNED_AT=str(PLANNED_AT),
    # Locking fails on some cluster file systems, and files are complete before they get their name.
    HDF5_USE_FILE_LOCKING="FALSE",
    # Otherwise glibc returns each frame's arrays to the kernel, and page-faults them in again.
    MALLOC_TOP_PAD_=str(2**26),
)


wildcard_constraints:
    key=r"\w+-[0-9a-f]{16}",
    batch=r"\d+-\d+",
