"""What all of jcas's netCDF files have in common.

Jobs use netCDF4 directly, because importing xarray takes longer than most of them run.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas import __version__
from jcas.errors import InputError
from jcas.storage.atomic import atomic, cannot_write

FORMAT_VERSION = 2
UNITS = {"m": "m", "mps": "m/s", "rad": "rad", "deg": "degree", "s": "s", "hz": "Hz", "db": "dB"}


def units_of(name: str) -> str:
    """The unit that ends a variable's name."""
    return UNITS.get(name.removesuffix("_low").removesuffix("_high").rpartition("_")[2], "1")


def header(kind: str, parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "jcas_format": kind,
        "format_version": FORMAT_VERSION,
        "jcas_version": __version__,
        "parameters": json.dumps(parameters),
    }


@contextmanager
def create(path: Path, kind: str, parameters: Mapping[str, Any]) -> Iterator[Dataset]:
    """A new file, which appears under its name once it is complete."""
    try:
        with atomic(path) as partial, Dataset(partial, "w", auto_complex=True) as dataset:
            dataset.set_fill_off()
            dataset.setncatts(header(kind, parameters))
            yield dataset
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise cannot_write(path, error) from None


def add(
    dataset: Dataset, name: str, dimensions: tuple[str, ...], values: Any, **attributes: str
) -> None:
    """Store a variable, and any of its dimensions that are new."""
    values = np.asarray(values)
    for dimension, size in zip(dimensions, values.shape, strict=True):
        if dimension not in dataset.dimensions:
            dataset.createDimension(dimension, size)
    is_text = values.dtype.kind == "U"
    variable = dataset.createVariable(name, str if is_text else values.dtype, dimensions)
    variable.setncatts(attributes if is_text else {"units": units_of(name)} | attributes)
    variable[...] = values


@contextmanager
def opened(path: Path, kind: str | None = None) -> Iterator[Dataset]:
    """A file that is whole, of the expected kind, and in a format that this release knows."""
    try:
        dataset = Dataset(path, auto_complex=True)
    except FileNotFoundError:
        raise InputError(f"{path}: is missing. Run its study again to make it.") from None
    except OSError:
        raise _damaged(path) from None
    with dataset:
        found = getattr(dataset, "jcas_format", None)
        if found is None:
            raise _damaged(path)
        if kind not in (None, found):
            raise InputError(f"{path}: holds {found}, not {kind}. Name another file.")
        if dataset.format_version > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {dataset.format_version}, but this jcas reads up to "
                f"{FORMAT_VERSION}. Upgrade jcas."
            )
        dataset.set_auto_maskandscale(False)
        yield dataset


def parameters_of(dataset: Dataset) -> dict[str, Any]:
    return json.loads(dataset.parameters)


def _damaged(path: Path) -> InputError:
    return InputError(
        f"{path}: is truncated, damaged or not written by jcas. "
        "Delete it and run its study again to make it anew."
    )
