"""A study's stored results, as figures and tables read them."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from jcas.storage.datasets import load_dataset
from jcas.study.schema import Study


@dataclass(frozen=True)
class StudyResults:
    folder: Path

    @cached_property
    def metrics(self) -> xr.Dataset:
        """metrics.nc, with the transforms' times beside the FLOPs."""
        times = load_dataset(self.folder / "timings.nc")["cpu_time_s"]
        return load_dataset(self.folder / "metrics.nc").assign(cpu_time_s=times)

    @cached_property
    def example(self) -> xr.Dataset:
        return load_dataset(self.folder / "example.nc")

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
    def has_link(self) -> bool:
        return "bit_error_rate" in self.metrics

    @cached_property
    def labels(self) -> dict[str, str]:
        """By method."""
        names, labels = self.metrics["method"].values, self.metrics["label"].values
        return dict(zip(map(str, names), map(str, labels), strict=True))
