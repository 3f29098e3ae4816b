# The run's plan, and the look-ups that the rules share.

import os
import re
import sys
import time
from contextlib import contextmanager
from pathlib import Path

# Use the package that this workflow came with, whichever copy is installed.
if (Path(workflow.basedir) / "jcas").is_dir():
    sys.path.insert(0, str(workflow.basedir))

from jcas.errors import InputError
from jcas.figures import catalogue
from jcas.storage.layout import batch_range
from jcas.study import fingerprint, housekeeping, sizing
from jcas.study.run import Run


@contextmanager
def one_message():
    """End the run with a user's error alone, without Snakemake's traceback around it."""
    try:
        yield
    except InputError as error:
        sys.exit(f"Error: {error}")


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def task(wildcards):
    return RUN.tasks[wildcards.key][0].json


def point(wildcards):
    return RUN.tasks[wildcards.key][1]


def own_files(wildcards):
    return [ancient(path) for path in RUN.tasks[wildcards.key][0].files]


def truth_file(wildcards):
    # Ancient, like all of the cache: a file's name says whether it is current, not its age.
    return ancient(RESULTS.trajectories(point(wildcards).truth.key, wildcards.batch))


def frames_file(output, key, batch):
    """The RDMs that a job reads, unless it is done and they were dropped.

    Otherwise simulating them again for one new method would rerun all the others.
    """
    path = RESULTS.rdms(key, batch)
    forcing = workflow.dag_settings
    is_forced = workflow.remote_exec or forcing.forceall or forcing.forcerun
    return [] if output.exists() and not (path.exists() or is_forced) else ancient(path)


def track_input(wildcards):
    output = RESULTS.tracks(wildcards.key, wildcards.batch)
    return frames_file(output, point(wildcards).frames.key, wildcards.batch)


def example_input(wildcards):
    first = point(wildcards)
    return frames_file(RESULTS.extra(wildcards.key), first.frames.key, first.batches[0])


def plan_file(study):
    return RESULTS.plan(study, RUN.plans[study].key)


def cached_files(study):
    """All that aggregating a study reads."""
    plan = RUN.plans[study]
    paths = [RESULTS.extra(extra.key) for extra in (plan.timing, plan.example) if extra]
    for each in plan.points:
        for batch in each.batches:
            paths.append(RESULTS.trajectories(each.truth.key, batch))
            paths += [RESULTS.tracks(track.key, batch) for track in each.tracks.values()]
            paths += [RESULTS.link(each.link.key, batch)] if each.link else []
    return [ancient(path) for path in dict.fromkeys(paths)]


def study_files(study):
    names = ["metrics.nc", "summary.csv", "timings.nc"]
    names += ["example.nc"] if RUN.plans[study].example else []
    return {Path(name).stem: RESULTS.root / study / name for name in names}


def drawn_files(study):
    """A study's figures and tables, marked for the report."""
    folder, swept = RESULTS.root / study, list(RUN.plans[study].sweep.values)
    paths = [str(catalogue.overview_path(folder))]
    for drawing in catalogue.drawings(swept, RUN.plans[study].has_link):
        png, pdf = (catalogue.figure_path(folder, drawing.name, kind) for kind in ("png", "pdf"))
        caption = f"{CAPTIONS}/{drawing.kind}.rst"
        labels = {"figure": drawing.name}
        paths += [report(str(png), caption, study, "Figures", labels), str(pdf)]
    for name in catalogue.table_names(swept):
        for kind in catalogue.TABLE_FORMATS:
            path, labels = catalogue.table_path(folder, name, kind), {"table": name, "format": kind}
            paths.append(report(str(path), f"{CAPTIONS}/table.rst", study, "Tables", labels))
    return {f"file_{index}": path for index, path in enumerate(paths)}


def rule_name(verb, study):
    """Each study has outputs of its own kind and number, and so rules of its own."""
    name = re.sub(r"\W", "_", study, flags=re.ASCII)
    return f"{verb}_{name}" + ("" if name == study else f"_{list(RUN.plans).index(study)}")


def batch_memory(wildcards, attempt):
    return attempt * sizing.memory_mb(point(wildcards).study, len(batch_range(wildcards.batch)))


def batch_runtime(simulating):
    def minutes(wildcards, attempt):
        size = len(batch_range(wildcards.batch))
        return attempt * sizing.runtime_min(point(wildcards).study, size, simulating)

    return minutes


def growing(amount):
    """A request that grows with each retry."""
    return lambda wildcards, attempt: attempt * amount


def drawable_folders(wildcards):
    with one_message():
        return housekeeping.drawable(RUN)[0]


def check_run():
    """Before the first job: are the files to be read whole, and will those to be written fit?"""
    jobs = list(workflow.dag.needrun_jobs())
    outputs = {Path(path) for job in jobs for path in job.output}
    inputs = {Path(path) for job in jobs for path in job.input}
    housekeeping.check_inputs(inputs - outputs)
    if workflow.non_local_exec:
        transient_files = workflow.nodes or len(outputs)
    else:
        # Those being written, and those that the other cores are reading.
        transient_files = min(workflow.cores, TRANSIENT_SLOTS) + workflow.cores // 4 + 1
    housekeeping.check_space(RUN, outputs, transient_files)


def print_results():
    rules_run = {job.rule.name for job in workflow.dag.finished_jobs}
    if "all" in rules_run:
        for study, plan in RUN.plans.items():
            folder, headline = RESULTS.root / study, catalogue.table_names(plan.sweep.values)[0]
            table = catalogue.table_path(folder, headline, "md").read_text(encoding="utf-8")
            print(f"\n{study}: {table}\nIn {folder}: figures/, tables/, summary.csv, metrics.nc")
    if "figures" in rules_run:
        folders, notes = housekeeping.drawable(RUN)
        print(*(f"Redrew {folder}/figures and tables" for folder in folders), *notes, sep="\n")


PLANNED_AT = time.time()
with one_message():
    RUN = Run.configure(config, Path(workflow.basedir) / "config" / "studies")
    TRANSIENT = RUN.transient
RESULTS = RUN.results
CAPTIONS = f"{workflow.basedir}/workflow/report"
ENVIRONMENT = f"{workflow.basedir}/envs/conda.yaml"

# On one machine, simulate only a few batches ahead of the methods that let them be dropped.
TRANSIENT_SLOTS = 4
if "transient_slots" not in workflow.global_resources:
    workflow.register_resource("transient_slots", TRANSIENT_SLOTS)

USES_CONDA = "CONDA" in [method.name for method in workflow.deployment_settings.deployment_method]
os.environ.update(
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
