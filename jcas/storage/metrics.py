"""A study's own files: metrics.nc, summary.csv, timings.nc and example.nc."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas.harness.tracks import STARTS
from jcas.storage.atomic import write_text
from jcas.storage.frames import read_frames
from jcas.storage.layout import Results
from jcas.storage.netcdf import add, create
from jcas.storage.tracks import read_tracks
from jcas.storage.truth import STATE_NAMES, add_states, read_truth

Row = Mapping[str, np.ndarray]  # one point's values, over the first few of DIMENSIONS
DIMENSIONS = ("method", "start", "frame")


def coordinate(values: Sequence[Any]) -> list[Any]:
    """Swept values as a coordinate: numbers as they are, and anything else as text."""
    if all(type(value) in (int, float) for value in values):
        return list(values)
    return [value if isinstance(value, str) else json.dumps(value) for value in values]


def write_metrics(path: Path, plan: Mapping[str, Any], key: str, rows: Sequence[Row]) -> None:
    frames = max(row["frame_range_rmse_m"].shape[-1] for row in rows)
    with create(path, "metrics", _parameters(plan)) as dataset:
        dataset.plan = key
        swept, shape = _add_coordinates(dataset, plan)
        add(dataset, "start", ("start",), STARTS)
        add(dataset, "frame", ("frame",), np.arange(frames))
        for name, first in rows[0].items():
            values = np.array([_padded(row[name], frames) for row in rows])
            dimensions = (*swept, *DIMENSIONS[: first.ndim])
            add(dataset, name, dimensions, values.reshape((*shape, *values.shape[1:])))


def write_timings(path: Path, plan: Mapping[str, Any], times_s: np.ndarray) -> None:
    """Times (point, method) have a file of their own: they alone differ from run to run."""
    with create(path, "timings", _parameters(plan)) as dataset:
        swept, shape = _add_coordinates(dataset, plan)
        add(dataset, "cpu_time_s", (*swept, "method"), times_s.reshape(*shape, -1))


def write_summary(path: Path, plan: Mapping[str, Any], rows: Sequence[Row]) -> None:
    swept = plan["sweep"]["values"]
    names = [name for name, values in rows[0].items() if values.ndim < len(DIMENSIONS)]
    names.sort(key=lambda name: name.endswith(("_low", "_high")))
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*swept, "method", "start", *names, "causal"])
    for point, row in zip(product(*map(coordinate, swept.values())), rows, strict=True):
        for index in np.ndindex(len(plan["names"]), len(STARTS)):
            numbers = [row[name][index[: row[name].ndim]] for name in names]
            cells = ["" if np.isnan(number) else f"{number:.7g}" for number in numbers]
            name, is_causal = plan["names"][index[0]], plan["causal"][index[0]]
            writer.writerow([*point, name, STARTS[index[1]], *cells, is_causal])
    write_text(path, text.getvalue())


def write_example(path: Path, plan: Mapping[str, Any], results: Results) -> None:
    """The first trajectory: its truth, its tracks, and the RDM of its first frame."""
    keys = plan["points"][0]
    batch = keys["batches"][0]
    truth = read_truth(results.trajectories(keys["trajectories"], batch))
    tracks = [read_tracks(results.tracks(key, batch)).state for key in keys["tracks"].values()]
    frame = next(read_frames(results.extra(plan["example"])))
    with create(path, "example", keys["study"]) as dataset:
        _add_coordinates(dataset, plan)
        add(dataset, "start", ("start",), STARTS)
        add(dataset, "time_s", ("frame",), truth.time_s)
        add(dataset, "range", ("range",), frame.grid.range.values, units="m")
        add(dataset, "velocity", ("velocity",), frame.grid.velocity.values, units="m/s")
        add(dataset, "rdm", ("range", "velocity"), frame.rdm[0])
        add_states(dataset, [f"true_{name}" for name in STATE_NAMES], ("frame",), truth.state[:, 0])
        add_states(dataset, STATE_NAMES, DIMENSIONS, np.array(tracks)[..., 0, :])


def _parameters(plan: Mapping[str, Any]) -> dict[str, Any]:
    return plan["sweep"]["base"] | {
        "sweep": plan["sweep"]["values"],
        "cases": plan["sweep"]["cases"],
    }


def _add_coordinates(dataset: Dataset, plan: Mapping[str, Any]) -> tuple[list[str], list[int]]:
    swept = plan["sweep"]["values"]
    for key, values in swept.items():
        add(dataset, key, (key,), coordinate(values))
    add(dataset, "method", ("method",), plan["names"])
    add(dataset, "label", ("method",), plan["labels"])
    add(dataset, "causal", ("method",), np.array(plan["causal"], np.int8))
    return list(swept), [len(values) for values in swept.values()]


def _padded(values: np.ndarray, frames: int) -> np.ndarray:
    """Where the number of frames is swept, shorter points end in NaN."""
    if values.ndim < len(DIMENSIONS):
        return values
    return np.pad(values, [(0, 0), (0, 0), (0, frames - values.shape[-1])], constant_values=np.nan)
