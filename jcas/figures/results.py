"""A study's stored results, as figures and tables read them."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jcas.figures.catalogue import AS_NEEDED
from jcas.files.results.datasets import load_dataset
from jcas.methods.runner.registry import REGISTRY
from jcas.study.figure_keys import Figures, plain_name
from jcas.study.outline import Outline
from jcas.study.schema import Study
from jcas.study.sketch import Sketch

ASSUMPTIONS = "Bounds and theory assume a lone point in free space, and a perfect radio"


@dataclass(frozen=True)
class StudyResults:
    folder: Path
    asked: Figures = AS_NEEDED

    def of_all_methods(self) -> "StudyResults":
        """Tables leave no method out."""
        if not self.asked.methods:
            return self
        return replace(self, asked=self.asked.model_copy(update={"methods": ()}))

    @cached_property
    def metrics(self) -> xr.Dataset:
        """metrics.nc, with the measured times beside the FLOPs."""
        metrics = load_dataset(self.folder / "metrics.nc")
        times = load_dataset(self.folder / "timings.nc")
        if "method_cpu_time_s" not in times:
            # Version 1 timed no method, and gave users' methods the costs of the gate.
            is_built_in = metrics["method"].isin(list(REGISTRY))
            metrics["flops"] = metrics["flops"].where(is_built_in)
            times["cpu_time_s"] = times["cpu_time_s"].where(is_built_in)
            times["method_cpu_time_s"] = xr.full_like(times["cpu_time_s"], np.nan)
        metrics = metrics.assign(times[["cpu_time_s", "method_cpu_time_s"]].data_vars)
        names = list(map(plain_name, metrics["method"].values))
        shown = [names.index(name) for name in self.asked.methods]
        return metrics.isel({"method": shown}) if shown else metrics

    @cached_property
    def outline(self) -> Outline:
        if "outline" not in self.metrics.attrs:  # version 1
            return Outline(self.swept, self.has_link)
        planned = Outline(**json.loads(self.metrics.attrs["outline"]))
        # That a method detects without taking `false_alarm_rate` shows only once it has run.
        return replace(planned, has_detector=planned.has_detector or bool(self.detectors))

    @property
    def detectors(self) -> list[str]:
        """The methods that report detections."""
        scored = self.metrics["false_alarms_per_frame"].notnull()
        return [name for name in self.labels if scored.sel({"method": name}).any()]

    @cached_property
    def example(self) -> xr.Dataset:
        return load_dataset(self.folder / "example.nc")

    @cached_property
    def sketches(self) -> dict[int, Sketch]:
        """By the index of their points."""
        if not self.outline.has_sketches:
            return {}
        texts = self.example["sketch"].to_series()
        return {int(point): Sketch.model_validate_json(text) for point, text in texts.items()}

    @cached_property
    def parameters(self) -> dict[str, Any]:
        return json.loads(self.metrics.attrs["parameters"])

    @cached_property
    def study(self) -> Study:
        return Study(
            **{key: value for key, value in self.parameters.items() if key in Study.model_fields}
        )

    @property
    def swept(self) -> list[str]:
        return list(self.parameters["sweep"])

    @property
    def shown_point(self) -> dict[str, Any]:
        """The swept values of the point that the example is from."""
        return self.point(self.outline.shown_point)

    def point(self, number: int) -> dict[str, Any]:
        """The swept values of a point."""
        shape = [self.metrics.sizes[key] for key in self.swept]
        index = np.unravel_index(number, shape) if shape else ()
        return {
            key: self.metrics[key].values[at] for key, at in zip(self.swept, index, strict=True)
        }

    @property
    def caveat(self) -> str:
        """A further sentence for whatever shows a bound, where the scene is not what it assumes."""
        return "" if self.outline.is_ideal else ASSUMPTIONS

    @property
    def has_link(self) -> bool:
        return "bit_error_rate" in self.metrics

    @cached_property
    def labels(self) -> dict[str, str]:
        """By method. A label that is blank, or not the method's alone, gets the method's name."""
        names, labels = (self.metrics[key].values.tolist() for key in ("method", "label"))
        return {
            name: label if labels.count(label) == 1 and label.strip() else f"{label} ({name})"
            for name, label in zip(names, labels, strict=True)
        }
