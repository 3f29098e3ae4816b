"""Turn a sweep into cached tasks.

A task's key is a hash of the parameters and the code that determine its result, those of the tasks
before it included. A file under that key is therefore never stale, and any study may use it.
"""

import json
import re
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from jcas.engines.setup import Setup
from jcas.files.recording.settings import Recorded
from jcas.methods.runner.registry import Method, find_method
from jcas.metrics.cost import Transform
from jcas.receiver.frame import ANTENNA_RDMS
from jcas.receiver.rdm.grid import Grid
from jcas.scene.population import Cohort
from jcas.study.fingerprint import code_of, code_of_own, content_of, digest
from jcas.study.option_files import Places, Snapshot, places_named
from jcas.study.pictured import is_ideal, rotor_window_s, scene_points, spectrogram_points
from jcas.study.points import Sweep
from jcas.study.schema import Study
from jcas.study.sizing import batches, is_worth_storing_antennas


@dataclass(frozen=True)
class Task:
    """One computation, which is run once for each batch of trajectories."""

    stage: str  # its folder in the cache
    name: str
    parameters: dict[str, Any]
    code: str
    files: tuple[str, ...] = ()  # of the user's; their content is in `code`, their place is not
    places: Places = ()  # where its options may name files; what is there is in `code`, too

    @cached_property
    def key(self) -> str:
        name = re.sub(r"\W", "_", self.name, flags=re.ASCII)
        # A mask counts by its content, which is in `code`.
        parameters = {key: x for key, x in self.parameters.items() if key != "sensing_mask"}
        return f"{name}-{digest(parameters, self.code)}"

    @property
    def json(self) -> str:
        return json.dumps(self.parameters, sort_keys=True)

    @property
    def extras(self) -> list[str]:
        """What its frames hold besides the paper's beam."""
        return self.parameters.get("extras", [])

    def then(
        self, stage: str, name: str, parameters: dict[str, Any], code: str, *files: str
    ) -> "Task":
        """A task that follows from this one's result."""
        return Task(stage, name, self.parameters | parameters, digest(self.key, code), files)


@dataclass(frozen=True)
class PointPlan:
    """The tasks of one point of a sweep."""

    swept: dict[str, Any]
    study: Study
    batches: list[str]
    truth: Task
    frames: Task
    antennas: Task | None  # the frames with each antenna's RDM, where those are stored
    detections: dict[str, Task]  # by detector
    tracks: dict[str, Task]  # by method
    link: Task | None

    @property
    def keeps_rdms(self) -> bool:
        """A recording's always are: they are far smaller than the recording."""
        return self.study.keep_rdms or self.study.recording.file is not None

    @property
    def tasks(self) -> list[Task]:
        """In the order of the signal's path."""
        tasks = self.truth, self.frames, self.antennas, self.link
        return [*filter(None, tasks), *self.detections.values(), *self.tracks.values()]

    def sources(self, task: Task) -> dict[str, Task]:
        """The tasks whose files a task reads, by the names of its rule's inputs."""
        is_recorded = bool(self.frames.files)
        if task.stage == "trajectories" or task.name == "timing":
            return {}
        if task.stage == "extras":
            copies_frame = is_recorded and "spectrogram" not in task.parameters
            return {"source": self.frames if copies_frame else self.truth}
        if task.stage == "rdms" and is_recorded:
            return {}

        sources = {"truth": self.truth}
        if task.stage == "rdms" and not task.extras and self.study.engine == "waveform":
            # The waveform is simulated once: a file of the antennas' RDMs holds the beam's too.
            sources |= {"antennas": self.antennas} if self.antennas else {}
        if detector := task.parameters.get("detector") if task.stage == "tracks" else None:
            sources["detections"] = self.detections[detector["method"]]
        if task.stage in ("detections", "tracks") and task.parameters["reads_maps"]:
            if self.antennas and task.extras == [ANTENNA_RDMS]:
                sources["antennas"] = self.antennas
            if self.keeps_rdms or "antennas" not in sources:
                sources["rdms"] = self.frames
        return sources


@dataclass(frozen=True)
class Plan:
    """The tasks of a study."""

    sweep: Sweep
    points: list[PointPlan]
    methods: list[Method]

    @classmethod
    def of(cls, sweep: Sweep, snapshot: Snapshot | None = None) -> "Plan":
        snapshot = snapshot or Snapshot()
        methods = [find_method(name) for name in sweep.base.methods]
        plans = [_plan_point(sweep, index, methods, snapshot) for index in range(len(sweep.points))]
        return cls(sweep, plans, methods)

    @cached_property
    def timing(self) -> Task:
        """All of a study's transforms are timed together, so that their times compare."""
        transforms = {
            Transform.of(method.transform, Grid.covering(study.gate, study.radio), study)
            for study in (point.study for point in self.points)
            for method in self.methods
        }
        code = code_of("jcas.study.jobs.timing")
        return Task("extras", "timing", {"transforms": sorted(transforms)}, code)

    @cached_property
    def example(self) -> Task | None:
        """One frame, set aside for the figures of a study without a sweep."""
        if self.sweep.values:
            return None
        return self.points[0].frames.then(
            "extras", "example", {}, code_of("jcas.study.jobs.example")
        )

    @cached_property
    def spectrograms(self) -> dict[int, Task]:
        """Of the first trajectory, by the index of a point."""
        tasks, code = {}, code_of("jcas.study.jobs.example")
        for index in spectrogram_points(self.sweep):
            point = self.points[index]
            settings = {"rotor_window_s": rotor_window_s(point.study)}
            parameters = {"spectrogram": settings, "extras": [ANTENNA_RDMS]}
            tasks[index] = point.frames.then("extras", "example", parameters, code)
        return tasks

    @property
    def extras(self) -> list[tuple[Task, PointPlan]]:
        """The tasks that run once, and not for each batch, with the point whose files they read."""
        of_first = [(task, self.points[0]) for task in (self.timing, self.example) if task]
        return of_first + [(task, self.points[x]) for x, task in self.spectrograms.items()]

    @cached_property
    def record(self) -> dict[str, Any]:
        """What is stored of a plan: the study, and where in the cache its results are."""
        return {
            "sweep": self.sweep.stored(),
            "names": [method.name for method in self.methods],
            "labels": [method.label for method in self.methods],
            "causal": [method.is_causal for method in self.methods],
            "thresholded": ["false_alarm_rate" in method.keys for method in self.methods],
            "costs": [(method.transform, method.extra_flops) for method in self.methods],
            "timing": self.timing.key,
            "example": self.example.key if self.example else None,
            "spectrograms": [(index, task.key) for index, task in self.spectrograms.items()],
            "scenes": scene_points(self.sweep),
            "is_ideal": all(is_ideal(point.study) for point in self.points),
            "points": [
                {
                    "swept": point.swept,
                    "study": point.study.model_dump(mode="json"),
                    "keep_rdms": point.keeps_rdms,
                    "batches": point.batches,
                    "trajectories": point.truth.key,
                    "rdms": point.frames.key,
                    "antennas": point.antennas.key if point.antennas else None,
                    "link": point.link.key if point.link else None,
                    "detections": {name: task.key for name, task in point.detections.items()},
                    "tracks": {name: task.key for name, task in point.tracks.items()},
                }
                for point in self.points
            ],
        }

    @cached_property
    def key(self) -> str:
        return digest(self.record, code_of("jcas.study.jobs.aggregate"))


def _plan_point(sweep: Sweep, index: int, methods: list[Method], snapshot: Snapshot) -> PointPlan:
    point = sweep.points[index]
    study = point.study
    values = study.model_dump(mode="json")
    truth, frames = (
        _recorded(point.recorded)
        if point.recorded
        else _simulated(study, values, sweep.cohorts(index))
    )
    detections, tracks = {}, {}
    for method in methods:
        source = frames
        if detector := method.detector:
            source = _detect(frames, detector, values, sweep.folder, snapshot)
            detections[detector.name] = source
        tracks[method.name] = _track(source, method, values, sweep.folder, snapshot)

    antennas = None
    is_needed = any(x.extras == [ANTENNA_RDMS] for x in (*detections.values(), *tracks.values()))
    if study.keep_antenna_rdms or (is_needed and is_worth_storing_antennas(study)):
        antennas = frames.then("rdms", "antennas", {"extras": [ANTENNA_RDMS]}, "", *frames.files)
    link = None
    if study.link.snr_db is not None:
        settings = {key: values[key] for key in ("link", "beam", "modulation", "radio")}
        link = truth.then("links", "link", settings, code_of("jcas.study.jobs.link"))
    return PointPlan(
        point.swept, study, batches(study), truth, frames, antennas, detections, tracks, link
    )


def _simulated(study: Study, values: dict[str, Any], cohorts: list[Cohort]) -> tuple[Task, Task]:
    """The tasks that make the truth and the frames."""
    tables = tuple(str(each.motion.file) for each in cohorts if each.motion.model == "file")
    parameters: dict[str, Any] = {
        "seed": study.seed,
        "frames": study.frames,
        "frame_interval_s": study.radio.frame_interval_s,
        "targets": study.targets,
        "duration_s": cohorts[0].duration_s,
    }
    motions = [each.motion.model_dump(exclude={"file"}) for each in cohorts]
    if study.groups:  # as a list, since their order matters
        parameters["cohorts"] = [(*x[:2], keys) for x, keys in zip(cohorts, motions, strict=True)]
    else:
        parameters["trajectory"] = motions[0]
    if study.targets > 1:
        parameters["scene"] = study.scene.model_dump(exclude={"power_spread_db"})
    code = digest(
        code_of("jcas.study.jobs.trajectories"), *(content_of(Path(name)) for name in tables)
    )
    truth = Task("trajectories", "paths", parameters, code, tables)

    scene = {key: values[key] for key in ("engine", *Setup.model_fields)}
    scene["receiver"] = study.receiver.model_dump(exclude={"beams"})  # that is up to the methods
    if study.targets < 2:
        del scene["scene"]
    if study.engine == "fast" and study.beam.normalise_echo:
        del scene["beam"]  # of which nothing reaches the receiver
    code = code_of("jcas.study.jobs.simulate", f"jcas.engines.{study.engine}")
    if study.sensing_mask:
        code = digest(code, content_of(Path(study.sensing_mask)))
    return truth, truth.then("rdms", study.engine, scene, code)


def _recorded(settings: Recorded) -> tuple[Task, Task]:
    paths = settings.paths()
    code = digest(code_of("jcas.study.jobs.recording"), *map(content_of, paths))
    parameters = settings.model_dump(mode="json", exclude={"receiver": {"beams"}})
    files = tuple(map(str, paths))
    truth = Task("trajectories", "truth", parameters, code, files)
    return truth, Task("rdms", "recording", parameters, code, files)


def _detect(
    frames: Task, detector: Method, values: dict[str, Any], folder: str, snapshot: Snapshot
) -> Task:
    source, own, files = _located(detector)
    settings = detector.settings(values, "detect")
    parameters = {
        "detector": {"method": detector.name, "source": source, "settings": settings},
        "reads_maps": True,
        "extras": list(detector.extras(values["receiver"]["beams"])),
    }
    places = places_named(detector, values, folder, "detect")
    code = digest(code_of("jcas.study.jobs.detect"), own, snapshot.content(places))
    task = frames.then("detections", detector.name, parameters, code, *files)
    return replace(task, places=places)


def _track(
    source: Task, method: Method, values: dict[str, Any], folder: str, snapshot: Snapshot
) -> Task:
    """`source` makes the frames, or the detections of a method that names a detector."""
    name, own, files = _located(method)
    parameters = {
        "method": name,
        "settings": method.settings(values),
        "reads_maps": method.reads_maps,
        "extras": list(method.extras(values["receiver"]["beams"])) * method.reads_maps,
    }
    places = places_named(method, values, folder)
    code = digest(code_of("jcas.study.jobs.track"), own, snapshot.content(places))
    return replace(source.then("tracks", method.name, parameters, code, *files), places=places)


def _located(method: Method) -> tuple[str, str, list[str]]:
    """A name for its module that holds no path, a hash of its code, and its file if it is one."""
    code = code_of_own(method.module) if method.origin else code_of(method.source)
    files = [method.source] if method.source.endswith(".py") else []
    return method.name if files else method.source, code, files
