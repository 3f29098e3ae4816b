"""Files of gated RDMs, written and read one frame at a time."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas.files.results.grids import add_grid, radio_and_grid, with_own_symbols, write_own_symbols
from jcas.files.results.netcdf import add, create, opened, parameters_of
from jcas.files.results.truth import add_index
from jcas.receiver.frame import ANTENNA_RDMS, Frame
from jcas.receiver.rdm.grid import Grid

BIAS = "bias_variance"


def write_frames(
    path: Path,
    frames: Iterable[Frame],
    time_s: np.ndarray,
    trajectories: range,
    parameters: Mapping[str, Any],
    grid: Grid | None = None,
) -> None:
    """Store a frame for each time. The parameters include the `radio` and the `gate`.

    Where frames may have symbols of their own, `grid` is the one that those are laid over.
    """
    with create(path, "rdms", parameters) as dataset:
        add_index(dataset, time_s, trajectories)
        for index, frame in enumerate(frames):
            if index == 0:
                _declare(
                    dataset, replace(frame, grid=grid).holding(frame.extras) if grid else frame
                )
            dataset["rdm"][index] = frame.rdm[:, None]
            dataset["beam_angle_rad"][index] = frame.beam_angle_rad[:, None]
            dataset["covariance"][index] = frame.covariance
            if frame.bias_variance is not None:
                dataset[BIAS][index] = frame.bias_variance
            if ANTENNA_RDMS in frame.extras:
                dataset[ANTENNA_RDMS][index] = frame.antenna_rdms
            if grid and frame.grid != grid:
                write_own_symbols(dataset, index, frame.grid)


def read_frames(
    path: Path, extras: Collection[str] = (), items: slice = slice(None)
) -> Iterator[Frame]:
    """The frames of some of a file's trajectories, with those extras that are asked for."""
    with opened(path, "rdms") as dataset:
        radio, grid = radio_and_grid(dataset, "rdm")
        snapshots = int(dataset["covariance"].snapshots)
        angles_rad = dataset["beam_angle_rad"][:, items, 0]
        for index, time_s in enumerate(dataset["time_s"][:]):
            rdm, covariance = dataset["rdm"][index, items, 0], dataset["covariance"][index, items]
            own = with_own_symbols(dataset, index, grid)
            bias = dataset[BIAS][index, items] if BIAS in dataset.variables else None
            frame = Frame(radio, own, time_s, rdm, covariance, snapshots, angles_rad[index], bias)
            yield frame.holding({x: dataset[x][index, items] for x in extras}) if extras else frame


def header_of(path: Path) -> tuple[dict[str, Any], Grid]:
    """A file's parameters, and the grid that its frames' own symbols are laid over."""
    with opened(path, "rdms") as dataset:
        return parameters_of(dataset), radio_and_grid(dataset, "rdm")[1]


def copy_first_frame(source: Path, path: Path) -> None:
    """Of the first trajectory, without its extras."""
    parameters, grid = header_of(source)
    frame = next(read_frames(source, items=slice(1)))
    write_frames(path, [frame], np.array([frame.time_s]), range(1), parameters, grid)


def _declare(dataset: Dataset, frame: Frame) -> None:
    antennas = np.arange(frame.radio.antennas)
    add(dataset, "beam", ("beam",), [0])
    add_grid(dataset, frame.grid)
    add(dataset, "antenna", ("antenna",), antennas)
    add(dataset, "other_antenna", ("other_antenna",), antennas)
    variables: list[tuple[str, Any, tuple[str, ...], str]] = [
        ("rdm", np.complex64, ("beam", "range", "velocity"), "1"),
        ("beam_angle_rad", np.float64, ("beam",), "rad"),
        ("covariance", np.complex128, ("antenna", "other_antenna"), "1"),
    ]
    if ANTENNA_RDMS in frame.extras:
        # First: once a file has a complex128 variable, netCDF4 gives that type to any later one.
        variables.insert(0, (ANTENNA_RDMS, np.complex64, ("antenna", "range", "velocity"), "1"))
    if frame.bias_variance is not None:
        add(dataset, "axis", ("axis",), ["range_m", "velocity_mps", "sine"])
        variables.append((BIAS, np.float64, ("axis",), "1"))
    for name, kind, dimensions, units in variables:
        variable: Any = dataset.createVariable(name, kind, ("frame", "trajectory", *dimensions))
        variable.setncatts({"units": units, "coordinates": "time_s"})
    dataset["covariance"].snapshots = frame.snapshots
    dataset["rdm"].mean_removed = int(frame.grid.velocity.removes_mean)
