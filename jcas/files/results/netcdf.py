"""What all of jcas's netCDF files have in common.

Jobs use netCDF4 directly, because importing xarray takes longer than most of them run.
"""

import errno
import json
import mmap
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas import __version__
from jcas.errors import InputError
from jcas.files.atomic import atomic, cannot_write
from jcas.files.readable import check_readable, lacks_locks, refuse_if_being_written

FORMAT_VERSION = 3
UNITS = {
    "m": "m",
    "mps": "m/s",
    "rad": "rad",
    "deg": "degree",
    "s": "s",
    "hz": "Hz",
    "db": "dB",
    "dbsm": "dBsm",
}
CACHED_FILE = re.compile(r"/cache/\w+/\w+-[0-9a-f]{16}(/\d+-\d+)?\.nc$")
OUTSIDE_THE_FILE = (errno.EIO, errno.ESTALE, errno.EMFILE, errno.ENFILE, errno.ENOMEM)
STUDY_FILES = ("metrics.nc", "timings.nc", "example.nc")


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
        with atomic(path) as partial, _new_file(partial) as dataset:
            dataset.set_fill_off()
            dataset.setncatts(header(kind, parameters))
            yield dataset
    except RuntimeError as error:
        if not str(error).startswith("NetCDF"):
            raise
        raise cannot_write(path, error) from None


@contextmanager
def _new_file(path: Path) -> Iterator[Dataset]:
    """HDF5 insists on locking a file on disk. Where it cannot, the file is made in memory."""
    try:
        dataset = Dataset(path, "w", auto_complex=True)
    except OSError:
        if not (path.exists() and lacks_locks(path)):
            raise
        dataset = Dataset(path, "w", auto_complex=True, memory=0)
    try:
        yield dataset
    finally:
        image = dataset.close()
    if image is not None:
        path.write_bytes(image)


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
    check_readable(
        path, "Run its study again to make it." if is_result(path) else "Check the path."
    )
    try:
        dataset = open_netcdf(path)
    except (OSError, RuntimeError, AttributeError, ValueError) as error:
        refuse_if_being_written(path, error)
        raise _unopened(path, error) from None
    with dataset:
        found = getattr(dataset, "jcas_format", None)
        if found is None:
            raise _foreign(path)
        if kind not in (None, found):
            raise InputError(f"{path}: holds {found}, not {kind}. Name another file.")
        if dataset.format_version > FORMAT_VERSION:
            raise InputError(
                f"{path}: has format version {dataset.format_version}, but this jcas reads up to "
                f"{FORMAT_VERSION}. Upgrade jcas."
            )
        dataset.set_auto_maskandscale(False)
        yield dataset


def open_netcdf(path: Path) -> Dataset:
    """Where HDF5 cannot lock the file, it gets it mapped into memory, and reads what it uses."""
    try:
        return Dataset(path, auto_complex=True)
    except OSError:
        if not lacks_locks(path):
            raise
    with path.open("rb") as file:
        image = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return Dataset(path, auto_complex=True, memory=image)


def parameters_of(dataset: Dataset) -> dict[str, Any]:
    return json.loads(dataset.parameters)


def is_result(path: Path) -> bool:
    """Whether a study puts a file here, and can therefore make it anew."""
    path = path.absolute()
    plans = path.parent.parent / "cache" / "plans" / path.parent.name
    return bool(CACHED_FILE.search(path.as_posix())) or (
        path.name in STUDY_FILES and os.path.isdir(plans)  # noqa: PTH112
    )


def _unopened(path: Path, error: Exception) -> InputError:
    """Why netCDF's library cannot open a readable file."""
    import h5py

    is_begun = h5py.is_hdf5(path) or not path.stat().st_size
    with suppress(OSError), h5py.File(path, "r", locking=False) as file:
        if "jcas_format" not in file.attrs:
            return _foreign(path)
    if isinstance(error, OSError) and error.errno in OUTSIDE_THE_FILE:
        return InputError(f"{path}: cannot be read ({error.strerror}). Check the file's disk.")
    if is_result(path):
        return InputError(
            f"{path}: is truncated or damaged. Delete it and run its study again to make it anew."
        )
    if is_begun:
        return InputError(f"{path}: is truncated or damaged. Copy it or make it again.")
    return _foreign(path)


def _foreign(path: Path) -> InputError:
    remedy = "Open it with xarray, or if it is a recording, pass it to jcas track."
    if is_result(path):
        remedy = "Move it out of the results folder, and run its study again."
    return InputError(f"{path}: was not written by jcas. {remedy}")
