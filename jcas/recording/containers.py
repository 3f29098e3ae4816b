"""The arrays in a NumPy, MATLAB, HDF5 or netCDF file. A format is told by its content."""

import math
import shutil
import struct
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from jcas.errors import InputError
from jcas.recording.lazy_array import LazyArray, damaged, read_raw, reading

MAX_MATLAB_5_BYTES = 1e9
NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")


def arrays_in(path: Path, files: ExitStack) -> list[LazyArray]:
    """The numeric arrays of a file. They can be read until `files` closes."""
    try:
        file = files.enter_context(path.open("rb"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    start = file.read(1024)
    if not start:
        raise InputError(f"{path}: is empty. Record or export it again.")
    with reading(path):
        if start.startswith(npy.MAGIC_PREFIX):
            file.seek(0)
            arrays = [_npy(path, "", file, path.stat().st_size, lambda: (file, 0))]
        elif start.startswith(b"PK"):
            arrays = list(_npz(path, file, files))
        elif start.startswith(b"CDF") or (
            b"\x89HDF" in start and path.suffix.lower() in NETCDF_SUFFIXES
        ):
            arrays = list(_netcdf(path, files))
        elif b"\x89HDF" in start:
            arrays = list(_hdf5(path, files, is_matlab=start.startswith(b"MATLAB")))
        elif start.startswith(b"MATLAB"):
            arrays = list(_matlab_5(path))
        else:
            raise InputError(
                f"{path}: is not a NumPy, MATLAB, HDF5, netCDF or SigMF file, or its start is "
                "damaged. Save the recording in one of these formats."
            )
    if not (arrays := [array for array in arrays if array.is_numeric]):
        raise InputError(
            f"{path}: holds no numeric array (cell arrays and Python objects are never loaded). "
            "Save the recording as one array of complex numbers."
        )
    return arrays


def _npy(
    path: Path, name: str, stream: IO[bytes], size: int, place: Callable[[], tuple[IO[bytes], int]]
) -> LazyArray:
    """From the stream of a .npy file, and a way to get a real file and its offset in that."""
    is_first_version = npy.read_magic(stream) == (1, 0)
    header = npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0
    shape, is_fortran, dtype = header(stream)
    header_bytes = stream.tell()
    if size < (needed := header_bytes + math.prod(shape) * dtype.itemsize) and not dtype.hasobject:
        raise damaged(path, f"{size} bytes of {needed}")
    shape = shape[::-1] if is_fortran else shape

    def slicer(axis: int, cut: slice) -> np.ndarray:
        file, offset = place()
        return read_raw(file, offset + header_bytes, shape, dtype, axis, cut)

    stored = LazyArray(path, name, shape, dtype, slicer)
    return stored.transposed() if is_fortran else stored


def _npz(path: Path, file: IO[bytes], files: ExitStack) -> Iterator[LazyArray]:
    archive = files.enter_context(zipfile.ZipFile(path))

    @cache
    def place(member: zipfile.ZipInfo) -> tuple[IO[bytes], int]:
        if member.compress_type == zipfile.ZIP_STORED:
            # The data follow the member's own header: 30 bytes, its name and its extra field.
            file.seek(member.header_offset + 26)
            return file, member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))
        if member.file_size > shutil.disk_usage(tempfile.gettempdir()).free:
            raise InputError(
                f"{path}: unpacks to {member.file_size / 1e9:.3g} GB, more than is free in "
                f"{tempfile.gettempdir()}. Set TMPDIR, or save it uncompressed."
            )
        unpacked = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        with archive.open(member) as stream:
            shutil.copyfileobj(stream, unpacked)
        unpacked.flush()
        return unpacked, 0

    for member in archive.infolist():
        if member.filename.endswith(".npy"):
            with archive.open(member) as stream:
                name = member.filename.removesuffix(".npy")
                yield _npy(path, name, stream, member.file_size, partial(place, member))


def _hdf5(path: Path, files: ExitStack, is_matlab: bool) -> Iterator[LazyArray]:
    import h5py

    root = files.enter_context(h5py.File(path, "r", locking=False))
    names: list[str] = []
    root.visit(names.append)
    for name in names:
        dataset = root[name]
        is_data = isinstance(dataset, h5py.Dataset) and dataset.shape and not name.startswith("#")
        if is_data and "a netCDF dimension but not" not in str(dataset.attrs.get("NAME")):
            labels = [
                x.label or (x[0].name.rpartition("/")[2] if len(x) else "") for x in dataset.dims
            ]
            units = np.asarray(dataset.attrs.get("units", "")).astype(str)
            stored = LazyArray.of(path, name, dataset, axis_names=tuple(labels), units=str(units))
            yield stored.transposed() if is_matlab else stored  # as MATLAB shows it


def _netcdf(path: Path, files: ExitStack) -> Iterator[LazyArray]:
    import netCDF4

    root = files.enter_context(netCDF4.Dataset(path))
    if root.data_model.startswith("NETCDF3"):  # whose library reads a missing end as zeros
        needed = sum(
            variable.size * variable.dtype.itemsize for variable in root.variables.values()
        )
        if path.stat().st_size < needed:
            raise damaged(path, f"{path.stat().st_size} bytes of over {needed}")
    groups = [root]
    for group in groups:
        groups += group.groups.values()
        for name, variable in group.variables.items():
            if isinstance(variable.dtype, np.dtype):
                full_name, units = (
                    f"{group.path}/{name}".lstrip("/"),
                    getattr(variable, "units", ""),
                )
                yield LazyArray.of(
                    path, full_name, variable, axis_names=variable.dimensions, units=units
                )


def _matlab_5(path: Path) -> Iterator[LazyArray]:
    from scipy.io import loadmat, whosmat

    elements = sum(math.prod(shape) for _, shape, _ in whosmat(path, appendmat=False))
    if max(8 * elements, path.stat().st_size) > MAX_MATLAB_5_BYTES:
        raise InputError(
            f"{path}: a MATLAB v5 file is read whole, and this one is over the limit of "
            f"{MAX_MATLAB_5_BYTES / 1e9:g} GB. Save it with -v7.3, which is streamed."
        )

    def within(values: Mapping[str, Any], prefix: str) -> Iterator[LazyArray]:
        for name, value in values.items():
            if isinstance(value, dict):
                yield from within(value, f"{prefix}{name}/")
            elif isinstance(value, np.ndarray) and not name.startswith("__"):
                yield LazyArray.of(path, prefix + name, value, slowest_axis=value.ndim - 1)

    yield from within(loadmat(path, appendmat=False, simplify_cells=True), "")
