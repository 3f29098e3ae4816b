"""The jobs that fill the cache, and what each reads. The workflow's rules are written in these."""

import math
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from jcas.files.results.layout import batch_range
from jcas.study import sizing
from jcas.study.plan import PointPlan, Task
from jcas.study.run import Run

RULES = {  # by a task's stage, or else by its name
    "paths": "draw_trajectories",
    "truth": "align_truth",
    "recording": "receive_recording",
    "example": "set_example_aside",
    "timing": "time_transforms",
    "links": "simulate_link",
    "rdms": "simulate_frames",
    "detections": "detect",
    "tracks": "track",
}
START_S = 0.3  # of a job's process


class Job(NamedTuple):
    """A task on one batch of trajectories. A timing or an example frame has the batch ""."""

    key: str
    batch: str = ""


class Named(NamedTuple):
    """The rules that the command line names."""

    forced: Collection[str] = ()  # --forcerun
    until: Collection[str] = ()


class Graph:
    def __init__(self, run: Run, named: Callable[[], Named] = Named) -> None:
        """Snakemake settles its flags only after it has read the workflow."""
        self._run, self._ask_named = run, named
        self._versions: dict[Job, float] = {}

    @cached_property
    def _named(self) -> Named:
        return self._ask_named()

    def task(self, job: Job) -> Task:
        return self._run.tasks[job.key][0]

    def point(self, job: Job) -> PointPlan:
        return self._run.tasks[job.key][1]

    def path(self, job: Job) -> Path:
        return self._run.results.cached(self.task(job).stage, *job)

    def rule(self, key: str) -> str:
        """The name of the rule that makes a task's files."""
        task = self.task(Job(key))
        if task.stage == "rdms" and task.files:
            return RULES["recording"]
        if key in self._run.transient and self.keeps_frames:
            return "simulate_transient_frames"
        return RULES.get(task.stage) or RULES[task.name]

    def keys_of(self, rule: str) -> list[str]:
        return [key for key in self._run.tasks if self.rule(key) == rule]

    @cached_property
    def keeps_frames(self) -> bool:
        """Whether any simulated RDMs are kept."""
        made = (task for task, _ in self._run.tasks.values() if task.stage == "rdms")
        return any(not task.files and task.key not in self._run.transient for task in made)

    def sources(self, job: Job) -> dict[str, Job]:
        """The jobs whose files this one reads, by the names of its rule's inputs."""
        task, point = self._run.tasks[job.key]
        batch = job.batch or point.batches[0]
        return {name: Job(source.key, batch) for name, source in point.sources(task).items()}

    def scored(self, study: str) -> list[Job]:
        """Those whose files a study's metrics are made from."""
        plan = self._run.plans[study]
        jobs = [Job(task.key) for task, _ in plan.extras]
        for point in plan.points:
            tasks = filter(None, (point.truth, point.link, *point.tracks.values()))
            jobs += [Job(task.key, batch) for task in tasks for batch in point.batches]
        return list(dict.fromkeys(jobs))

    def wanted(self, study: str) -> list[Job]:
        """Those whose files are made again if they are missing. Others are only if one is read."""
        jobs = self.scored(study)
        for point in self._run.plans[study].points:
            stages = filter(None, (point.frames, point.antennas, *point.detections.values()))
            for task in (each for each in stages if each.key not in self._run.transient):
                is_asked_for = task == point.antennas and point.study.keep_antenna_rdms
                if is_asked_for or self.rule(task.key) in self._named.until:
                    jobs += [Job(task.key, batch) for batch in point.batches]
        return jobs

    def behind(self, studies: Collection[str], only_missing: bool = False) -> list[Job]:
        """The jobs that these studies rest on, or those of them that have yet to run."""
        found: dict[Job, None] = {}

        def visit(jobs: Iterable[Job]) -> None:
            for job in jobs:
                if job in found:
                    continue
                if not only_missing or self._is_forced(job) or not self.path(job).exists():
                    visit(self.sources(job).values())
                    found[job] = None

        visit(job for study in studies for job in self.wanted(study))
        return list(found)

    @cached_property
    def missing(self) -> set[Job]:
        return set(self.behind(self._run.plans, only_missing=True))

    def is_made_after(self, source: Job, job: Job) -> bool:
        """Whether a finished job's source has been made anew since, or is about to be."""
        with suppress(FileNotFoundError):
            is_older = self.path(job).stat().st_mtime < self._version(source)
            return is_older and not self._is_forced(job)
        return False

    def leftovers(self) -> Iterator[Path]:
        """The stored RDMs and detections. Those that no job reads any more are outputs still."""
        for point in self._run.points:
            for task in (point.frames, *point.detections.values()):
                if task.key not in self._run.transient:
                    paths = (self.path(Job(task.key, batch)) for batch in point.batches)
                    yield from filter(Path.exists, paths)

    def work_s(self, job: Job) -> float:
        """Roughly how long a current core takes."""
        task, point = self._run.tasks[job.key]
        if task.stage in ("extras", "trajectories"):
            return 4 if task.name == "timing" else 1
        sizes = point.study, len(batch_range(job.batch)), task.extras
        if task.stage in ("rdms", "links"):
            return START_S + sizing.simulating_s(*sizes)
        if "detections" in (sources := point.sources(task)):
            return START_S + sizing.filtering_s(*sizes[:2])
        draws_extras = bool(task.extras) and "antennas" not in sources
        return START_S + sizing.tracking_s(*sizes) + draws_extras * sizing.simulating_s(*sizes)

    def size_bytes(self, job: Job) -> int:
        """At most."""
        task, point = self._run.tasks[job.key]
        if not job.batch:
            return 0
        each = sizing.track_bytes(point.study)
        each = sizing.frame_bytes(point.study, task.extras) if task.stage == "rdms" else each
        return len(batch_range(job.batch)) * point.study.frames * each

    def _is_forced(self, job: Job) -> bool:
        """Itself, or by a job before it."""
        return bool(self._named.forced) and (
            self.rule(job.key) in self._named.forced
            or any(map(self._is_forced, self.sources(job).values()))
        )

    def _version(self, job: Job) -> float:
        """The time of its file. One that is dropped for good is as new as its newest source."""
        if job not in self._versions:
            try:
                version = math.inf if job in self.missing else self.path(job).stat().st_mtime
            except FileNotFoundError:
                version = max(map(self._version, self.sources(job).values()), default=0)
            self._versions[job] = version
        return self._versions[job]
