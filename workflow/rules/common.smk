# Look-ups from a job's wildcards to its parameters, files and requests.

import re
from pathlib import Path
from types import SimpleNamespace

from jcas.figures import catalogue
from jcas.storage.layout import batch_range
from jcas.study import fingerprint, sizing


def any_of(names):
    return "|".join(map(re.escape, names)) or "(?!)"


def task(wildcards):
    return RUN.tasks[wildcards.key][0].json


def point(wildcards):
    return RUN.tasks[wildcards.key][1]


def own_files(wildcards):
    # Ancient, because their content is in the key already.
    return [ancient(path) for path in RUN.tasks[wildcards.key][0].files]


def unless_done(source, output):
    """A job's cached input, or nothing where that would only make a finished job run again.

    A file's name says whether it is current, so it does not matter that its source was dropped, or
    made anew for another method. ancient() will not do: after a crash it hides missing results.
    """
    forcing = workflow.dag_settings
    if workflow.remote_exec or forcing.forceall or forcing.forcerun or not output.exists():
        return source
    is_older = source.exists() and source.stat().st_mtime_ns <= output.stat().st_mtime_ns
    return source if is_older else []


def truth_for(place):
    """The trajectories of a job whose output is at place(key, batch)."""

    def truth(wildcards):
        source = RESULTS.trajectories(point(wildcards).truth.key, wildcards.batch)
        return unless_done(source, place(wildcards.key, wildcards.batch))

    return truth


def rdms_to_track(wildcards):
    """The file that a method reads, or nothing if its job makes the frames as it goes."""
    track, owner = RUN.tasks[wildcards.key]
    stored, output = owner.stored_frames(track), RESULTS.tracks(wildcards.key, wildcards.batch)
    return unless_done(RESULTS.rdms(stored.key, wildcards.batch), output) if stored else []


def rdms_to_keep(wildcards):
    """The beam's RDMs are made along with a point's tracks, even if no method reads them."""
    owner, output = point(wildcards), RESULTS.tracks(wildcards.key, wildcards.batch)
    source = RESULTS.rdms(owner.frames.key, wildcards.batch)
    return unless_done(source, output) if owner.keeps_rdms else []


def joint(wildcards):
    return JOINTS[wildcards.key]


def joint_truth(wildcards):
    return RESULTS.trajectories(joint(wildcards).point.truth.key, wildcards.batch)


def joint_frames(wildcards):
    stored = joint(wildcards).point.antennas
    return RESULTS.rdms(stored.key, wildcards.batch) if stored else []


def joint_folder(wildcards):
    source = RESULTS.joint_tracks(RUN.joint[wildcards.key].key, wildcards.batch)
    return unless_done(source, RESULTS.tracks(wildcards.key, wildcards.batch))


def for_joint(request, each=False):
    """What the first of a joint job's methods would request, or so much for each of them."""

    def amount(wildcards, attempt):
        members = joint(wildcards).members
        first = SimpleNamespace(key=members[0].key, batch=wildcards.batch)
        return request(first, attempt) * (len(members) if each else 1)

    return amount


def antennas_to_copy(wildcards):
    """The waveform is simulated once: the file with the antennas' RDMs holds the beam's too."""
    made, owner = RUN.tasks[wildcards.key]
    if made.extras or not owner.antennas or owner.study.engine != "waveform":
        return []
    output = RESULTS.rdms(wildcards.key, wildcards.batch)
    return unless_done(RESULTS.rdms(owner.antennas.key, wildcards.batch), output)


def frame_keys(is_recorded):
    made = (task for each in RUN.points for task in (each.frames, each.antennas) if task)
    return {task.key for task in made if bool(task.files) == is_recorded}


def kept_antennas():
    points = (each for each in RUN.points if each.study.keep_antenna_rdms)
    return [RESULTS.rdms(each.antennas.key, batch) for each in points for batch in each.batches]


def rdms_for_example(wildcards):
    first = point(wildcards)
    return unless_done(
        RESULTS.rdms(first.frames.key, first.batches[0]), RESULTS.extra(wildcards.key)
    )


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
    return list(dict.fromkeys(paths))


def study_files(study):
    names = ["metrics.nc", "summary.csv", "timings.nc"]
    names += ["example.nc"] * catalogue.Outline.of(RUN.plans[study].record).has_example
    return {Path(name).stem: RESULTS.root / study / name for name in names}


def drawn_files(study):
    """A study's figures and tables, marked for the report."""
    folder, outline = RESULTS.root / study, catalogue.Outline.of(RUN.plans[study].record)
    stamp = catalogue.stamp_path(folder, fingerprint.code_of("jcas.jobs.draw"))
    paths = [str(stamp), str(catalogue.overview_path(folder))]
    for drawing in catalogue.drawings(outline):
        png, pdf = (catalogue.figure_path(folder, drawing.name, kind) for kind in ("png", "pdf"))
        caption = f"{CAPTIONS}/{drawing.kind}.rst"
        labels = {"figure": drawing.name}
        paths += [report(str(png), caption, study, "Figures", labels), str(pdf)]
    for name in catalogue.table_names(outline):
        for kind in catalogue.TABLE_FORMATS:
            path, labels = catalogue.table_path(folder, name, kind), {"table": name, "format": kind}
            paths.append(report(str(path), f"{CAPTIONS}/table.rst", study, "Tables", labels))
    return {f"file_{index}": path for index, path in enumerate(paths)}


def rule_name(verb, study):
    """Each study has outputs of its own kind and number, and so rules of its own."""
    name = re.sub(r"\W", "_", study, flags=re.ASCII)
    return f"{verb}_{name}" + ("" if name == study else f"_{list(RUN.plans).index(study)}")


def batch_memory(wildcards, attempt):
    made, owner = RUN.tasks[wildcards.key]
    return attempt * sizing.memory_mb(owner.study, len(batch_range(wildcards.batch)), made.extras)


def batch_runtime(simulating):
    def minutes(wildcards, attempt):
        (made, owner), size = RUN.tasks[wildcards.key], len(batch_range(wildcards.batch))
        runs_engine = simulating or not owner.stored_frames(made)
        return attempt * sizing.runtime_min(owner.study, size, runs_engine, made.extras)

    return minutes


def growing(amount):
    """A request that grows with each retry."""
    return lambda wildcards, attempt: attempt * amount
