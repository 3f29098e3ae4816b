"""Turn a sweep into cached tasks.

A task's key is a hash of the parameters and the code that determine its result, those of the tasks
before it included. A file under that key is therefore never stale, and any study may use it.
"""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from jcas.engines.setup import Setup
from jcas.methods.registry import Method, find_method
from jcas.metrics.cost import Transform
from jcas.radio import Gate
from jcas.scene.motion import Motion
from jcas.study.fingerprint import code_of, digest
from jcas.study.points import Point, expand
from jcas.study.schema import Study, Sweep
from jcas.study.sizing import batches


@dataclass(frozen=True)
class Task:
    """One computation, which is run once for each batch of trajectories."""

    name: str
    parameters: dict[str, Any]
    code: str

    @cached_property
    def key(self) -> str:
        return f"{self.name}-{digest(self.parameters, self.code)}"

    @property
    def json(self) -> str:
        return json.dumps(self.parameters, sort_keys=True)

    def then(self, name: str, parameters: dict[str, Any], code: str) -> "Task":
        """A task that reads this one's result."""
        return Task(name, self.parameters | parameters, digest(self.code, code))


@dataclass(frozen=True)
class PointPlan:
    """The tasks of one point of a sweep."""

    swept: dict[str, Any]
    study: Study
    batches: list[str]
    truth: Task
    frames: Task
    tracks: dict[str, Task]


@dataclass(frozen=True)
class Plan:
    """The tasks of a study."""

    sweep: Sweep
    points: list[PointPlan]
    methods: list[Method]

    @classmethod
    def of(cls, sweep: Sweep) -> "Plan":
        points = expand(sweep)
        methods = [find_method(name) for name in sweep.base.methods]
        plans = [
            _plan_point(point, *motion, methods)
            for point, motion in zip(points, motions(points), strict=True)
        ]
        return cls(sweep, plans, methods)

    @cached_property
    def timing(self) -> Task:
        """All of a study's transforms are timed together, so that their times compare."""
        transforms = {
            Transform.of(method.transform, point.study.radio, point.study)
            for point in self.points
            for method in self.methods
            if method.transform
        }
        return Task("timing", {"transforms": sorted(transforms)}, code_of("jcas.jobs.timing"))

    @cached_property
    def example(self) -> Task | None:
        """One frame, set aside for the figures of a study without a sweep."""
        if self.sweep.values:
            return None
        return self.points[0].frames.then("example", {}, code_of("jcas.jobs.example"))

    @cached_property
    def record(self) -> dict[str, Any]:
        """What is stored of a plan: the study, and where in the cache its results are."""
        return {
            "sweep": self.sweep.model_dump(mode="json"),
            "names": [method.name for method in self.methods],
            "labels": [method.label for method in self.methods],
            "timing": self.timing.key,
            "example": self.example.key if self.example else None,
            "points": [
                {
                    "swept": point.swept,
                    "keep_rdms": point.study.keep_rdms,
                    "batches": point.batches,
                    "trajectories": point.truth.key,
                    "rdms": point.frames.key,
                    "tracks": {name: task.key for name, task in point.tracks.items()},
                }
                for point in self.points
            ],
        }

    @cached_property
    def key(self) -> str:
        return digest(self.record, code_of("jcas.jobs.aggregate"))


def motions(points: list[Point]) -> list[tuple[Motion, float]]:
    """Each point's motion model, and for how long its paths keep their limits.

    Paths are drawn to suit the narrowest gate and the longest run, so that all points share them.
    """
    gates: list[Gate] = list(dict.fromkeys(point.study.gate for point in points))
    duration_s = max(point.study.duration_s for point in points)
    narrowed = {}
    for model in {point.study.trajectory for point in points}:
        narrowed[model] = model
        for gate in gates:
            narrowed[model] = narrowed[model].within(gate)
    return [(narrowed[point.study.trajectory], duration_s) for point in points]


def _plan_point(
    point: Point, motion: Motion, duration_s: float, methods: list[Method]
) -> PointPlan:
    study = point.study
    values = study.model_dump(mode="json")

    def keys(*names: str) -> dict[str, Any]:
        return {name: values[name] for name in names}

    clock = {"frame_interval_s": study.radio.frame_interval_s, "duration_s": duration_s}
    truth = Task(
        "paths",
        keys("seed", "frames") | clock | {"trajectory": motion.model_dump(mode="json")},
        code_of("jcas.jobs.trajectories"),
    )
    frames = truth.then(
        study.engine,
        keys("engine", *Setup.model_fields),
        code_of("jcas.jobs.simulate", f"jcas.engines.{study.engine}"),
    )
    tracks = {
        method.name: frames.then(
            method.name,
            {"method": method.module, "settings": keys(*method.keys)},
            code_of("jcas.jobs.track", method.module),
        )
        for method in methods
    }
    return PointPlan(point.swept, study, batches(study), truth, frames, tracks)
