"""What is kept of a long track as it streams by: a picture of bounded size."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from jcas.harness.tracks import Row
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


def truth_dataset(time_s: np.ndarray, state: np.ndarray) -> xr.Dataset:
    columns = {
        "range_m": state[:, 0],
        "velocity_mps": state[:, 1],
        "angle_deg": np.degrees(state[:, 2]),
    }
    return xr.Dataset(
        {name: ("frame", x) for name, x in columns.items()}, {"time_s": ("frame", time_s)}
    )
