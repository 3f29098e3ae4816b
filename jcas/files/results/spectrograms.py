"""Spectrograms in netCDF files. The variables of each begin with its number."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas.detection.spectrogram import Spectrogram
from jcas.files.results.netcdf import add, create, opened


def write_spectrograms(
    path: Path, spectrograms: Sequence[Spectrogram], parameters: Mapping[str, Any]
) -> None:
    with create(path, "spectrograms", parameters) as dataset:
        for number, spectrogram in enumerate(spectrograms):
            add_spectrogram(dataset, number, spectrogram)


def read_spectrograms(path: Path) -> list[Spectrogram]:
    with opened(path, "spectrograms") as dataset:
        return list(spectrograms_in(dataset))


def add_spectrogram(dataset: Dataset, number: int, spectrogram: Spectrogram) -> None:
    time, velocity = name_in(number, "time_s"), name_in(number, "velocity_mps")
    dimensions = (time,), (velocity,), (velocity, time), (), ()
    for name, over, values in zip(Spectrogram._fields, dimensions, spectrogram, strict=True):
        add(dataset, name_in(number, name), over, values)


def spectrograms_in(dataset: Any) -> Iterator[Spectrogram]:
    """Of a Dataset of netCDF4 or of xarray."""
    for number in count():
        names = [name_in(number, name) for name in Spectrogram._fields]
        if names[0] not in dataset.variables:
            return
        yield Spectrogram._make(np.asarray(dataset[name][...])[()] for name in names)


def name_in(number: int, variable: str) -> str:
    return f"spectrogram_{number}_{variable}"
