# Look-ups from a job's wildcards to its parameters, files and requests.

import json
import math
import re
from pathlib import Path

from jcas.figures import catalogue
from jcas.files.results.layout import batch_range
from jcas.methods.runner.registry import REGISTRY
from jcas.study import housekeeping, sizing
from jcas.study.graph import Job
from jcas.study.outline import Outline


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def keys_of(rule):
    return any_of(GRAPH.keys_of(rule))


def task(wildcards):
    return GRAPH.task(Job(**wildcards)).json


def own_files(wildcards):
    # Ancient, because their content is in the key already.
    return [ancient(path) for path in GRAPH.task(Job(**wildcards)).files]


def source(name):
    """A job's cached input of this name, if it has one.

    A file's name says whether it is current. So a finished job lets go of an input that is made
    anew, as dropped RDMs are for a new method, or Snakemake would run it again. ancient() will not
    do for that: after a crash it hides missing results.
    """

    def path(wildcards):
        job = Job(**wildcards)
        made = GRAPH.sources(job).get(name)
        if not made or (not needs_all_inputs() and GRAPH.is_made_after(made, job)):
            return []
        return GRAPH.path(made)

    return path


def cached_results(wildcards):
    wanted = (GRAPH.path(job) for study in RUN.plans for job in GRAPH.wanted(study))
    return list(dict.fromkeys([*wanted, *GRAPH.leftovers()]))


def scored_files(study):
    return lambda wildcards: list(map(GRAPH.path, GRAPH.scored(study)))


def plan_file(study):
    return RESULTS.plan(study, RUN.plans[study].key)


def study_files(study):
    names = ["metrics.nc", "summary.csv", "timings.nc"]
    names += ["example.nc"] * Outline.of(RUN.plans[study].record).has_example
    return {Path(name).stem: RESULTS.root / study / name for name in names}


def drawn_files(study):
    """A study's figures and tables, marked for the report."""
    plan, folder = RUN.plans[study], RESULTS.root / study
    outline, asked = Outline.of(plan.record), plan.sweep.figures
    paths = [str(catalogue.stamp_path(folder, asked, plan.key))]
    paths += [str(catalogue.overview_path(folder)), str(catalogue.closing_path(folder))]
    for drawing in catalogue.drawings(outline, asked):
        png, *rest = (
            catalogue.figure_path(folder, drawing.name, x) for x in catalogue.FIGURE_FORMATS
        )
        caption = f"{CAPTIONS}/{drawing.kind}.rst"
        labels = {"figure": drawing.name}
        paths += [report(str(png), caption, study, "Figures", labels), *map(str, rest)]
    for name in catalogue.table_names(outline):
        for kind in catalogue.TABLE_FORMATS:
            path, labels = catalogue.table_path(folder, name, kind), {"table": name, "format": kind}
            paths.append(report(str(path), f"{CAPTIONS}/table.rst", study, "Tables", labels))
    return {f"file_{index}": path for index, path in enumerate(paths)}


def drawable_folders(wildcards):
    with one_message():
        return housekeeping.drawable(RUN)[0]


def figure_sections(*studies):
    return json.dumps({study: RUN.plans[study].sweep.figures.model_dump() for study in studies})


def batch_group(wildcards):
    """On a cluster, a batch's frames and methods are one job, and fail together.

    A user's method therefore stays out of it, where its failure costs no other's tracks.
    """
    made = GRAPH.task(Job(**wildcards))
    is_method = made.stage in ("detections", "tracks")
    return None if is_method and made.name not in REGISTRY else "batch"


def batch_memory(wildcards, attempt):
    job = Job(**wildcards)
    sizes = GRAPH.point(job).study, len(batch_range(job.batch)), GRAPH.task(job).extras
    return attempt * sizing.memory_mb(*sizes)


def batch_runtime(wildcards, attempt):
    return attempt * sizing.runtime_min(GRAPH.work_s(Job(**wildcards)))


def scoring_runtime(wildcards, input, attempt):
    return attempt * (5 + len(input) // 200)


def transient_mb(wildcards):
    job = Job(**wildcards)
    return math.ceil(GRAPH.size_bytes(job) / 1e6) if job.key in RUN.transient else 0


def growing(amount):
    """A request that grows with each retry."""
    return lambda wildcards, attempt: attempt * amount
