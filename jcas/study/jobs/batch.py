"""A batch of trajectories, as the jobs that detect and track read it."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from jcas.files.results.frames import header_of, read_frames
from jcas.files.results.layout import batch_range
from jcas.files.results.truth import read_truth
from jcas.radio.numerology import Radio
from jcas.receiver.frame import MAX_BATCH_BYTES, Frame, size_of
from jcas.scene.truth import Truth


@dataclass(frozen=True)
class Batch:
    parameters: dict[str, Any]  # of the job's task
    trajectories: range
    files: dict[str, Path]  # by the names of the rule's inputs

    @classmethod
    def of(cls, task: str, batch: str, *inputs: str) -> "Batch":
        """Each input is NAME=PATH, or NAME= if the job has none of that name."""
        named = (each.partition("=") for each in inputs)
        return cls(json.loads(task), batch_range(batch), {x: Path(y) for x, _, y in named if y})

    @cached_property
    def truth(self) -> Truth:
        return read_truth(self.files["truth"])

    @property
    def maps_file(self) -> Path:
        return self.files.get("antennas") or self.files["rdms"]

    def parts(self) -> list[slice]:
        """Large frames are taken a few trajectories at a time, in parts of even size."""
        step = count = len(self.trajectories)
        if self.parameters["reads_maps"]:
            stored, grid = header_of(self.maps_file)
            each = size_of(Radio(**stored["radio"]), grid, self.parameters["extras"])
            step = max(1, int(MAX_BATCH_BYTES / each))
        ends = np.linspace(0, count, math.ceil(count / step) + 1).astype(int).tolist()
        return [slice(*part) for part in pairwise(ends)]

    def frames(self, part: slice) -> Iterator[Frame]:
        """The stored ones. Extras that are too large to store are made again from their seeds."""
        extras = self.parameters["extras"]
        if not extras or "antennas" in self.files:
            yield from read_frames(self.maps_file, extras, part)
            return
        again = made_anew(self.parameters, self.truth.part(part), self.trajectories[part])
        for frame, made in zip(read_frames(self.maps_file, (), part), again, strict=True):
            yield frame.holding(made.extras)


def made_anew(parameters: dict[str, Any], truth: Truth, trajectories: range) -> Iterator[Frame]:
    """By name, because the maker's code is in the frames' key and need not be in every track's."""
    maker = "simulate" if "engine" in parameters else "recording"
    return import_module(f"jcas.study.jobs.{maker}").frames(parameters, truth, trajectories)
