"""A finished study's tracks beside their truth, as one lazy Dataset."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from jcas.app.notebook.batched import BatchedArray
from jcas.app.notebook.selection import select
from jcas.errors import InputError
from jcas.files.results.datasets import recorded_plan
from jcas.files.results.layout import Results, batch_range
from jcas.files.results.netcdf import opened, units_of
from jcas.files.results.rows import FLAGS
from jcas.files.results.tracks import read_tracks
from jcas.files.results.truth import read_truth, scored_frames
from jcas.metrics.evaluation import Evaluation
from jcas.study.outputs import coordinate
from jcas.study.schema import Study
from jcas.tracking.tracks import NO_IDENTITY, STARTS, TRAJECTORY, Tracks

STATES = ("range_m", "velocity_mps", "angle_deg")
STDS = ("range_std_m", "velocity_std_mps", "angle_std_deg")
IN_DEGREES = np.array([1, 1, np.degrees(1)])


def open_tracks(
    study_dir: str | os.PathLike[str], sweep: Mapping[str, Any] | None = None, **labels: Any
) -> xr.Dataset:
    """The tracks of a finished study with their truth. Values are read when they are used.

    Args:
        study_dir: The study's folder, such as "results/paper".
        sweep: Values of swept keys to select, such as {"radio.antennas": 8}.
        labels: More of the selection, such as `method="zp", start="estimated", snr_db=0`.

    Returns:
        Over (swept keys…, method, trajectory, start, frame): the estimates, their standard
        deviations, `detected`, and each frame's `gospa_m`. The truth is `true_range_m` and so on.
        With several targets it goes on with `target`, and the estimates with `slot`.
        These have `track`, `snr_db` and `existence` too, and `reflection` where that is shown.
        If the key `snr_db` is swept, theirs is `track_snr_db`.
    """
    results, plan = recorded_plan(study_dir)
    swept = {key: coordinate(values) for key, values in plan["sweep"]["values"].items()}
    axes = swept | {"method": plan["names"]}
    shape = list(map(len, axes.values()))
    labels = {**(sweep or {}), **labels}
    cells = xr.DataArray(np.arange(np.prod(shape)).reshape(shape), axes, list(axes))
    cells = select(cells, {key: labels.pop(key) for key in axes if key in labels})
    if not cells.size:
        raise InputError(f"{study_dir}: this selection is empty. Choose a method and a point.")
    tracks = _dataset(_Cache(Results(results.root.absolute()), plan), cells)
    return select(tracks, labels)


@dataclass(frozen=True)
class _Cache:
    """The files of a study by cell: the number of a method at a point, methods changing fastest."""

    results: Results
    plan: Mapping[str, Any]

    def point(self, cell: int) -> dict[str, Any]:
        return self.plan["points"][cell // len(self.plan["names"])]

    def batches(self, cell: int) -> list[str]:
        return self.point(cell)["batches"]

    def track_key(self, cell: int) -> str:
        return self.point(cell)["tracks"][self.plan["names"][cell % len(self.plan["names"])]]

    def tracks(self, cell: int, batch: str) -> Tracks:
        return read_tracks(self.results.tracks(self.track_key(cell), batch))

    def truth(self, cell: int, batch: str) -> np.ndarray:
        """(frame, trajectory, target, 3)."""
        path = self.results.trajectories(self.point(cell)["trajectories"], batch)
        return read_truth(path).by_target

    def time_s(self, cell: int) -> np.ndarray:
        path = self.results.trajectories(self.point(cell)["trajectories"], self.batches(cell)[0])
        with opened(path, "trajectories") as dataset:
            return dataset["time_s"][:]

    def targets(self, cell: int) -> int:
        path = self.results.trajectories(self.point(cell)["trajectories"], self.batches(cell)[0])
        with opened(path, "trajectories") as dataset:
            return len(dataset.dimensions.get("target", [0]))

    def slots(self, cell: int) -> int:
        """0 for a method that follows one target."""
        most = 0
        for batch in self.batches(cell):
            with opened(self.results.tracks(self.track_key(cell), batch), "tracks") as dataset:
                if "slot" not in dataset.dimensions:
                    break
                most = max(most, len(dataset.dimensions["slot"]))
        return most

    def shows_reflections(self, cell: int) -> bool:
        path = self.results.tracks(self.track_key(cell), self.batches(cell)[0])
        with opened(path, "tracks") as dataset:
            return "reflection" in dataset.variables


def _dataset(cache: _Cache, cells: xr.DataArray) -> xr.Dataset:
    points = cells.isel({"method": 0}, drop=True, missing_dims="ignore")
    times_s = [cache.time_s(cell) for cell in points.values.flat]
    slots = max(map(cache.slots, cells.values.flat))
    targets = max(map(cache.targets, points.values.flat))
    sizes = {
        "trajectory": max(batch_range(cache.batches(x)[-1]).stop for x in points.values.flat),
        "start": len(STARTS),
        "frame": max(map(len, times_s)),
    }

    def variable(
        name: str, by: xr.DataArray, inner: dict[str, int], read: Callable[..., np.ndarray]
    ) -> xr.Variable:
        blank = False if name in FLAGS else np.nan
        array = BatchedArray(by.values, list(inner.values()), blank, cache.batches, read)
        return xr.Variable((*by.dims, *inner), array.lazily(), {"units": units_of(name)})

    variables = {}
    by_slot = sizes | ({"slot": slots} if slots else {})
    names = [*STATES, *STDS, "detected"]
    if slots:
        names += ["track", "snr_db", "existence"]
        names += ["reflection"] * any(map(cache.shows_reflections, cells.values.flat))
    for name in names:
        key = f"track_{name}" if name in cells.coords else name  # snr_db is a study's key too
        variables[key] = variable(name, cells, by_slot, partial(_estimated, cache, name, slots))
    variables["gospa_m"] = variable("gospa_m", cells, sizes, partial(_gospa, cache))
    by_target = {key: sizes[key] for key in ("trajectory", "frame")}
    by_target |= {"target": targets} if targets > 1 else {}
    for name in STATES:
        read = partial(_true, cache, name, targets)
        variables[f"true_{name}"] = variable(name, points, by_target, read)

    counted = {key: np.arange(size) for key, size in (sizes | by_target).items()}
    labels = np.array(cache.plan["labels"])[cells.values % len(cache.plan["names"])]
    label = cells.copy(data=labels).isel(dict.fromkeys(points.dims, 0), drop=True).variable
    named = {"start": list(STARTS), "time_s": _time_axis(times_s, points), "label": label}
    named |= _transmitters(cache, points)
    return xr.Dataset(variables, cells.coords).assign_coords({**counted, **named})


def _transmitters(cache: _Cache, points: xr.DataArray) -> dict[str, xr.Variable]:
    """Its x and y at each point, if any has one apart. NaN where the radio is monostatic."""
    places = [cache.point(x)["study"]["radio"].get("transmitter_m") for x in points.values.flat]
    values = np.transpose([place or (np.nan, np.nan) for place in places])
    return {
        f"transmitter_{axis}_m": xr.Variable(points.dims, x.reshape(points.shape), {"units": "m"})
        for axis, x in zip("xy", values, strict=True)
        if any(places)
    }


def _time_axis(times_s: list[np.ndarray], points: xr.DataArray) -> xr.Variable:
    """Over the frames alone, if all points agree on it."""
    longest = max(times_s, key=len)
    if all(np.array_equal(each, longest[: len(each)]) for each in times_s):
        return xr.Variable("frame", longest, {"units": "s"})
    padded = [np.pad(x, (0, len(longest) - len(x)), constant_values=np.nan) for x in times_s]
    values = np.reshape(padded, (*points.shape, -1))
    return xr.Variable((*points.dims, "frame"), values, {"units": "s"})


def _estimated(cache: _Cache, name: str, slots: int, cell: int, batch: str) -> np.ndarray:
    """(trajectory, start, frame[, slot])."""
    tracks = cache.tracks(cell, batch).as_sets() if slots else cache.tracks(cell, batch)
    if name in (*FLAGS, "snr_db", "existence"):
        values = getattr(tracks, name)
    elif name == "track":
        values = np.where(tracks.identity == NO_IDENTITY, np.nan, tracks.identity)
    else:
        names, states = (STATES, tracks.state) if name in STATES else (STDS, tracks.std)
        values = states[..., names.index(name)] * IN_DEGREES[names.index(name)]
    return np.moveaxis(values if slots else values[..., 0], TRAJECTORY, 0)


def _true(cache: _Cache, name: str, targets: int, cell: int, batch: str) -> np.ndarray:
    """(trajectory, frame[, target])."""
    values = (cache.truth(cell, batch) * IN_DEGREES)[..., STATES.index(name)].swapaxes(0, 1)
    return values if targets > 1 else values[..., 0]


def _gospa(cache: _Cache, cell: int, batch: str) -> np.ndarray:
    """(trajectory, start, frame)."""
    study, truth = Study(**cache.point(cell)["study"]), cache.truth(cell, batch)
    evaluation = Evaluation(cache.tracks(cell, batch), truth, study.radio, study.gospa)
    gospa_m = np.moveaxis(evaluation.gospa_parts.total, TRAJECTORY, 0) ** (1 / study.gospa.order)
    is_known = scored_frames(cache.results.trajectories(cache.point(cell)["trajectories"], batch))
    return np.where(is_known, gospa_m, np.nan)
