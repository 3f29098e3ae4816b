"""What is kept of a long track as it streams by: a picture of bounded size."""

import logging
import math
from collections.abc import Iterable, Iterator

import numpy as np
import xarray as xr

from jcas.detection.maps import maps_of
from jcas.detection.spectrogram import noise_level
from jcas.files.results.netcdf import units_of
from jcas.files.results.rows import FLAGS, Report, Row, columns_of
from jcas.receiver.frame import Frame

MAX_CELLS = 10**7  # frames times tracks
NOISE_CELLS = 2000  # of a map, which give its noise to a fraction of a decibel
OF_A_FRAME = ("time_s", "overflow")
TRACK = Row._fields.index("track")


class History:
    """The rows and the range-time and velocity-time maps, with frames pooled into columns."""

    def __init__(self, frames: int, max_columns: int | None = None) -> None:
        self._pooled = math.ceil(frames / (max_columns or frames))
        self._columns = math.ceil(frames / self._pooled)
        self._reports: list[Report] = []
        self._maps: list[np.ndarray] = []  # the paper's beam's two, then the whole array's
        self._noise = np.zeros((2, self._columns))  # of the beam's map, and of an antenna's

    def watch_frames(self, frames: Iterable[Frame]) -> Iterator[Frame]:
        for index, frame in enumerate(frames):
            if index == 0:
                self._grid, self._transmitter_m = frame.grid, frame.radio.transmitter_m
                self._maps = [
                    np.zeros((self._columns, n), np.float32) for n in 2 * frame.grid.shape
                ]
            beam, antennas = np.abs(frame.rdm[0]), np.abs(maps_of(frame)[0]) ** 2
            array = np.sqrt(antennas.mean(axis=0))
            if index % self._pooled == 0:
                some = (x.ravel()[:: 1 + x.size // NOISE_CELLS] for x in (beam**2, antennas))
                self._noise[:, index // self._pooled] = list(map(noise_level, some))
            profiles = (x.max(axis=other_axis) for x in (beam, array) for other_axis in (1, 0))
            for peaks, profile in zip(self._maps, profiles, strict=True):
                column = peaks[index // self._pooled]
                np.maximum(column, profile, out=column)
            yield frame

    def watch_reports(self, reports: Iterable[Report]) -> Iterator[Report]:
        for index, report in enumerate(reports):
            if index % self._pooled == 0:
                self._reports.append(report)
            yield report

    def dataset(self, by_track: bool = False) -> xr.Dataset:
        """Several targets lie along `detection`, or if so wished and they have one, by identity."""
        # One beam may have a null on any target but the strongest.
        maps = self._maps[2:] if self._reports[0].has_several else self._maps[:2]
        with np.errstate(divide="ignore"):
            range_db, velocity_db = (20 * np.log10(peaks) for peaks in maps)
        dataset = _table(self._reports, by_track).assign(
            range_map_db=(("frame", "range"), range_db),
            velocity_map_db=(("frame", "velocity"), velocity_db),
        )
        for name, variable in dataset.variables.items():
            variable.attrs["units"] = units_of(str(name))
        noise = self._noise[int(self._reports[0].has_several)]
        if noise.any():
            dataset.attrs["noise_db"] = 10 * np.log10(np.median(noise[noise > 0]))
        if self._transmitter_m:
            dataset.attrs["transmitter_m"] = list(self._transmitter_m)
        return dataset.set_coords("time_s").assign_coords(
            range=("range", self._grid.range.values, {"units": "m"}),
            velocity=("velocity", self._grid.velocity.values, {"units": "m/s"}),
        )


def truth_dataset(time_s: np.ndarray, state: np.ndarray) -> xr.Dataset:
    """From states (frame, 3), or (frame, target, 3)."""
    columns = {
        "range_m": state[..., 0],
        "velocity_mps": state[..., 1],
        "angle_deg": np.degrees(state[..., 2]),
    }
    dimensions = ("frame", "target")[: state.ndim - 1]
    truth = xr.Dataset(
        {name: (dimensions, x) for name, x in columns.items()}, {"time_s": ("frame", time_s)}
    )
    return truth.assign_coords(target=np.arange(state.shape[1])) if state.ndim == 3 else truth


def _table(reports: list[Report], by_track: bool) -> xr.Dataset:
    rows = np.array([row for report in reports for row in report.rows], float)
    counts = np.array([len(report.rows) for report in reports])
    firsts, frame = np.cumsum(counts) - counts, np.repeat(np.arange(len(reports)), counts)
    is_filled = ~np.isnan(rows[:, Row._fields.index("range_m")])

    identities = _identities(reports, rows[is_filled, TRACK]) if by_track else None
    if identities is None:
        along, width, place = "detection", counts.max(), np.arange(len(rows)) - firsts[frame]
    else:
        along, width, place = "track", len(identities), np.searchsorted(identities, rows[:, TRACK])

    variables = {}
    for name, values in zip(columns_of(reports), rows.T, strict=False):
        dtype = bool if name in FLAGS else float
        if name in OF_A_FRAME or not reports[0].has_several:
            variables[name] = xr.Variable("frame", values[firsts].astype(dtype))
        elif name == along:
            variables[name] = xr.Variable(along, identities)
        else:
            cells = np.full((len(reports), width), Row._field_defaults[name], dtype)
            cells[frame[is_filled], place[is_filled]] = values[is_filled]
            variables[name] = xr.Variable(("frame", along), cells)
    return xr.Dataset(variables)


def _identities(reports: list[Report], given: np.ndarray) -> np.ndarray | None:
    """The tracks' numbers, if there is room for each to have a column."""
    if np.isnan(given).any() or all(report.kind != "tracks" for report in reports):
        return None
    identities = np.unique(given).astype(int)
    if len(reports) * len(identities) <= MAX_CELLS:
        return identities
    logging.getLogger("jcas").warning(
        f"Warning: {len(identities)} tracks in {len(reports)} frames are too many for a column "
        "each. They lie along `detection`, and the variable `track` has their identities."
    )
    return None
