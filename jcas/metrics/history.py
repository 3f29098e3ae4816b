"""What is kept of a long track as it streams by: a picture of bounded size, and its errors."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from jcas.methods.single import Row
from jcas.rdm.frame import Frame
from jcas.storage.netcdf import units_of


class History:
    """The track and the range-time and velocity-time maps, with frames pooled into columns."""

    def __init__(self, frames: int, max_columns: int | None = None) -> None:
        self._pooled = math.ceil(frames / (max_columns or frames))
        self._columns = math.ceil(frames / self._pooled)
        self._rows: list[Row] = []
        self._maps: list[np.ndarray] = []

    def watch_frames(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for index, frame in enumerate(frames):
            if index == 0:
                self._grid = frame.grid
                self._maps = [np.zeros((self._columns, n), np.float32) for n in frame.grid.shape]
            magnitude, column = np.abs(frame.rdm[0]), index // self._pooled
            for peaks, other_axis in zip(self._maps, (1, 0), strict=True):
                np.maximum(peaks[column], magnitude.max(axis=other_axis), out=peaks[column])
            yield frame

    def watch_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for index, row in enumerate(rows):
            if index % self._pooled == 0:
                self._rows.append(row)
            yield row

    def dataset(self) -> xr.Dataset:
        columns = dict(zip(Row._fields, map(np.array, zip(*self._rows, strict=True)), strict=True))
        with np.errstate(divide="ignore"):
            range_db, velocity_db = (20 * np.log10(peaks) for peaks in self._maps)
        variables = {name: ("frame", values) for name, values in columns.items()}
        maps = {
            "range_map_db": (("frame", "range"), range_db),
            "velocity_map_db": (("frame", "velocity"), velocity_db),
        }
        dataset = xr.Dataset({**variables, **maps}).set_coords("time_s")
        for name, variable in dataset.variables.items():
            variable.attrs["units"] = units_of(str(name))
        return dataset.assign_coords(
            range=("range", self._grid.range.values, {"units": "m"}),
            velocity=("velocity", self._grid.velocity.values, {"units": "m/s"}),
        )


class Errors:
    """Running errors of range, velocity and angle, over the detected frames that have a truth."""

    def __init__(self, truth: np.ndarray) -> None:
        self._truth = truth  # (frame, 3), with the angle in rad
        self._sums = np.zeros((3, 3))  # of 1, the error and its square

    def watch_rows(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row, truth in zip(rows, self._truth, strict=True):
            error = np.array(row[1:4]) - truth * (1, 1, np.degrees(1))
            counts = np.isfinite(error) & row.detected
            self._sums += counts * np.nan_to_num(error) ** np.arange(3)[:, None]
            yield row

    def summary(self) -> Iterator[tuple[str, int, float, float]]:
        """For each quantity that has any: its name, the frames counted, the RMSE and the bias."""
        for name, (count, total, squares) in zip(Row._fields[1:4], self._sums.T, strict=True):
            if count:
                yield name, int(count), math.sqrt(squares / count), total / count
