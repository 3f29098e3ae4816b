"""Files of true trajectories."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas.files.results.netcdf import add, create, opened, parameters_of
from jcas.scene.truth import Traits, Truth

STATE_NAMES = ("range_m", "velocity_mps", "angle_rad")
VELOCITY_NAMES = ("vx_mps", "vy_mps")


def write_truth(
    path: Path, truth: Truth, trajectories: range, parameters: Mapping[str, Any]
) -> None:
    with create(path, "trajectories", parameters) as dataset:
        add_index(dataset, truth.time_s, trajectories)
        dimensions = ("frame", "trajectory", "target")[: truth.state.ndim - 1]
        if "target" in dimensions:
            add(dataset, "target", ("target",), np.arange(truth.state.shape[2]))
        add_states(dataset, STATE_NAMES, dimensions, truth.state)
        if truth.velocity_mps is not None:
            add_states(dataset, VELOCITY_NAMES, dimensions, truth.velocity_mps)
        traits = [own for scene in truth.all_traits for own in scene]
        if any(own != Traits() for own in traits):
            shape = truth.state.shape[1:-1]
            for name, column in zip(Traits._fields, zip(*traits, strict=True), strict=True):
                values = np.array(column, float if name == "rcs_dbsm" else str)
                add(dataset, name, dimensions[1:], values.reshape(shape))


def read_truth(path: Path) -> Truth:
    with opened(path, "trajectories") as dataset:
        has_velocity = VELOCITY_NAMES[0] in dataset.variables
        return Truth(
            dataset["time_s"][:],
            read_states(dataset, STATE_NAMES),
            read_states(dataset, VELOCITY_NAMES) if has_velocity else None,
            _read_traits(dataset) if "group" in dataset.variables else None,
        )


def _read_traits(dataset: Dataset) -> list[list[Traits]]:
    columns = (dataset[x][:].reshape(len(dataset["trajectory"]), -1) for x in Traits._fields)
    return [
        [
            Traits(group, kind, None if np.isnan(rcs_dbsm) else float(rcs_dbsm))
            for group, kind, rcs_dbsm in zip(*scene, strict=True)
        ]
        for scene in zip(*columns, strict=True)
    ]


def scored_frames(path: Path) -> np.ndarray:
    """(frame,): false where a recording's table of truth says nothing."""
    with opened(path, "trajectories") as dataset:
        is_known = np.ones(len(dataset["time_s"]), bool)
        is_known[parameters_of(dataset).get("unscored_frames", [])] = False
    return is_known


def add_index(dataset: Dataset, time_s: np.ndarray, trajectories: Sequence[int]) -> None:
    """The coordinates that trajectories, RDMs and tracks share."""
    add(dataset, "frame", ("frame",), np.arange(len(time_s)))
    add(dataset, "time_s", ("frame",), time_s, long_name="time")
    add(dataset, "trajectory", ("trajectory",), trajectories)


def add_states(
    dataset: Dataset, names: Sequence[str], dimensions: tuple[str, ...], states: np.ndarray
) -> None:
    for index, name in enumerate(names):
        add(dataset, name, dimensions, states[..., index], coordinates="time_s")


def read_states(dataset: Dataset, names: Sequence[str]) -> np.ndarray:
    return np.stack([dataset[name][:] for name in names], axis=-1)
