"""Looking after a results folder: its size, its health, and what it no longer needs."""

import logging
import math
import os
import shutil
from collections.abc import Collection, Iterable
from operator import itemgetter
from pathlib import Path
from typing import Any

from jcas.errors import InputError
from jcas.files.atomic import PARTIAL
from jcas.files.recording.formats.sigmf_files import is_capture, verify_capture
from jcas.files.results.netcdf import STUDY_FILES, is_result, opened, parameters_of
from jcas.study.agenda import Agenda
from jcas.study.graph import Graph, Job
from jcas.study.option_files import Snapshot
from jcas.study.points import Sweep
from jcas.study.run import Run, kept_rdms
from jcas.study.schema import Study

HOW_TO_COMPUTE = {"keep_rdms", "keep_antenna_rdms", "batch_size"}


def files_read(run: Run, graph: Graph, agenda: Agenda) -> set[Path]:
    """What the run's jobs will read, and do not make themselves."""
    sources = {source for job in agenda.jobs for source in graph.sources(job).values()}
    paths = {Path(file) for job in agenda.jobs for file in graph.task(job).files}
    for study in run.plans:
        if run.rule_name("aggregate", study) in agenda.counts:
            sources.update(graph.scored(study))
        elif run.rule_name("draw", study) in agenda.counts:
            paths.update(run.results.root / study / name for name in STUDY_FILES)
    return paths.union(map(graph.path, sources.difference(agenda.jobs)))


def check_inputs(paths: Iterable[Path]) -> None:
    """Refuse to start if a stored result or a capture that a job will read is damaged."""
    for path in paths:
        if is_capture(path):
            verify_capture(path)
        elif is_result(path) and path.exists():
            with opened(path):
                pass


def check_space(
    run: Run, graph: Graph, jobs: Collection[Job], at_once: int, transient_mb: float = math.inf
) -> None:
    """Refuse to start if the files to be written cannot fit.

    Of the RDMs that are dropped after use, so many files and megabytes exist at a time.
    """
    lasting = sum(graph.size_bytes(job) for job in jobs if job.key not in run.transient)
    transient = sorted(graph.size_bytes(job) for job in jobs if job.key in run.transient)
    passing = min(sum(transient[-at_once:]), max([1e6 * transient_mb, *transient]))
    needed_gb = (lasting + passing) / 1e9

    root = run.results.root.absolute()
    free_gb = shutil.disk_usage(next(filter(Path.exists, (root, *root.parents)))).free / 1e9
    need = f"{run.results.root}: this run needs about {needed_gb:.3g} GB"
    remedy = "Set keep_rdms: false or fewer trajectories in the study"
    if any(point.study.keep_antenna_rdms for point in run.points):
        remedy = remedy.replace("keep_rdms", "keep_antenna_rdms")
    if transient and needed_gb > 2 * lasting / 1e9:
        remedy = "Use fewer --cores or --jobs, or a smaller batch_size"
    if needed_gb > free_gb:
        raise InputError(
            f"{need}, but only {free_gb:.3g} GB are free. {remedy}, choose another results_dir, "
            "or clear the cache with the target 'clean'."
        )
    if needed_gb > run.max_disk_gb:
        raise InputError(
            f"{need}, over the limit of {run.max_disk_gb:g} GB. {remedy}, or raise the limit with "
            f"--config max_disk_gb={needed_gb + 1:.0f}."
        )


def check_touch(run: Run, graph: Graph, agenda: Agenda) -> None:
    """Refuse to mark files as current unless they all are, and only their dates are wrong."""
    lasting = (x for x in agenda.jobs if x in graph.missing and x.key not in run.transient)
    problems = [f"{x} has not been made" for x in map(graph.path, lasting) if not x.exists()]
    for name, plan in run.plans.items():
        if (path := run.results.metrics(name)).exists():
            with opened(path, "metrics") as dataset:
                if dataset.plan != plan.key:
                    problems.insert(0, f"{path} comes from other parameters, code or inputs")
    if problems:
        raise InputError(
            f"--touch: {problems[0]}, so the results cannot be marked as current. Run without "
            "--touch, which computes only what is missing."
        )


def forget_edited(run: Run, began_s: float) -> None:
    """Drop the new tracks of methods whose options' files have changed since the run began.

    Their keys stand for the earlier content, which they may not have been made from.
    """
    now = Snapshot()
    for name, plan in run.plans.items():
        edited = {
            task.key: task
            for point in plan.points
            for task in point.tracks.values()
            if now.content(task.places) != run.snapshot.content(task.places)
        }
        stored = (path for key in edited for path in run.results.cache.glob(f"tracks/{key}/*.nc"))
        if not (tracks := [path for path in stored if path.stat().st_mtime >= began_s]):
            continue
        for path in (*tracks, run.results.plan(name, plan.key)):  # without it, all is scored anew
            path.unlink(missing_ok=True)
        for task in edited.values():
            places = dict.fromkeys(map(os.path.relpath, filter(os.path.exists, task.places)))
            logging.getLogger("jcas").warning(
                f"{name}: a file that the arguments of {task.name} name changed during the run "
                f"({', '.join(places) or 'it is gone'}). If the method reads it, run again."
            )


def drawable(run: Run) -> tuple[list[Path], list[str]]:
    """The study folders that can be redrawn, and a note on each result that is missing or old."""
    folders, notes, missing = [], [], []
    for name, plan in run.plans.items():
        path = run.results.metrics(name)
        remedy = f"Run: {run.command(name)}"
        if not path.exists():
            missing.append(f"{path}: is missing. {remedy}")
            continue
        with opened(path, "metrics") as dataset:
            stored, key = parameters_of(dataset), dataset.plan
        if not _same_study(stored, plan.sweep):
            notes.append(f"{path}: was made with other parameters, so it is not drawn. {remedy}")
            continue
        if key != plan.key:
            notes.append(f"{path}: is drawn, but its code or inputs have changed since. {remedy}")
        folders.append(path.parent)
    if run.is_default:
        found = sorted(path.parent for path in run.results.root.glob("*/metrics.nc"))
        folders += (others := [folder for folder in found if folder.name not in run.plans])
        notes += ["If you have changed a study's figures section, name that study."] * bool(others)
    if not folders:
        raise InputError("\n".join(notes + missing))
    return folders, notes if run.is_default else notes + missing


def clean(run: Run) -> str:
    """Delete the cached files that no study with a folder, and none that is named, needs."""
    results, records = run.results, run.records()
    chosen = [x for x in run.plans if not run.is_default or (results.root / x).is_dir()]
    needed = set()
    for record in (*records.values(), *(run.plans[study].record for study in chosen)):
        needed |= {results.extra(key) for key in (record["timing"], record["example"]) if key}
        needed |= {results.extra(key) for _, key in record.get("spectrograms", ())}
        for point in record["points"]:
            for batch in point["batches"]:
                needed.add(results.trajectories(point["trajectories"], batch))
                needed |= {results.tracks(key, batch) for key in point["tracks"].values()}
                detectors = point.get("detections", {})  # which older records lack
                needed |= {results.detections(key, batch) for key in detectors.values()}
                if point["link"]:
                    needed.add(results.link(point["link"], batch))
                needed |= {results.rdms(key, batch) for key in kept_rdms(point)}

    unneeded = set(results.cache.glob("*/*/*-*.nc")) | set(results.cache.glob("extras/*.nc"))
    unneeded = unneeded - needed | set(results.cache.rglob(f".*{PARTIAL}"))
    plans = results.cache.glob("plans/*/*.json")
    unneeded |= {path for path in plans if path.parent.name not in records}
    freed_gb = sum(path.stat().st_size for path in unneeded) / 1e9
    for path in unneeded:
        path.unlink()
    shutil.rmtree(results.cache / "orders", ignore_errors=True)  # left by version 0.2
    for folder in results.cache.glob("*/*/"):
        if not any(folder.iterdir()):
            folder.rmdir()
    summary = f"Deleted {len(unneeded)} files ({freed_gb:.2f} GB) from {results.cache}."
    if not (kept_for := sorted({*records, *chosen})):
        return summary
    kept_gb = sum(path.stat().st_size for path in needed if path.exists()) / 1e9
    return (
        f"{summary} Kept {kept_gb:.2f} GB for {', '.join(kept_for)}. To let a study go, delete "
        "its folder, and clean without naming it."
    )


def _same_study(stored: dict[str, Any], sweep: Sweep) -> bool:
    swept = stored.pop("sweep"), stored.pop("cases")
    current = itemgetter("values", "cases")(sweep.model_dump(mode="json"))
    return _measured(Study(**stored)) == _measured(sweep.base) and swept == current


def _measured(study: Study) -> dict[str, Any]:
    resolved = study.model_copy(update={"trajectory": study.trajectory.resolved()})
    return resolved.model_dump(exclude=HOW_TO_COMPUTE)
