"""Files of one detector's echoes. A tracker gets from them exactly what the detector gave."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from jcas.detection.detections import SLOTTED, Detections
from jcas.files.results.grids import add_grid, radio_and_grid, with_own_symbols, write_own_symbols
from jcas.files.results.netcdf import add, create, opened
from jcas.files.results.truth import add_index
from jcas.receiver.rdm.grid import Grid

INDEX = ("frame", "trajectory")
AXES = ("axis", "other_axis")


class Detected(NamedTuple):
    """What is stored of one frame."""

    detections: Detections
    grid: Grid
    beam_angle_rad: np.ndarray


def write_detections(
    path: Path,
    parts: Sequence[Sequence[Detected]],
    trajectories: range,
    parameters: Mapping[str, Any],
    grid: Grid,
    cpu_time_s: float,
) -> None:
    """Store the frames of each part of a batch. `grid` is the one that has all symbols."""
    found = [[each.detections for each in part] for part in parts]
    slots = max(1, *(each.values.shape[1] for part in found for each in part))

    def joined(arrays: list[list[Any]]) -> np.ndarray:
        return np.concatenate([np.array(part) for part in arrays], axis=1)

    def widened(detections: Detections, name: str) -> np.ndarray:
        (shape, empty), values = SLOTTED[name], getattr(detections, name)
        whole = np.full((len(values), slots, *shape), empty)
        whole[:, : values.shape[1]] = values
        return whole.view(np.int8) if whole.dtype == bool else whole

    with create(path, "detections", parameters) as dataset:
        add_index(dataset, np.array([each.time_s for each in found[0]]), trajectories)
        bearing = "sine" if found[0][0].has_sine else "angle_rad"
        add(dataset, "axis", ("axis",), ["range_m", "velocity_mps", bearing])
        for name, (shape, _) in SLOTTED.items():
            values = joined([[widened(each, name) for each in part] for part in found])
            add(dataset, name, (*INDEX, "slot", *AXES[: len(shape)]), values, coordinates="time_s")
        overflow = joined([[each.overflow for each in part] for part in found]).astype(np.int8)
        add(dataset, "overflow", INDEX, overflow, coordinates="time_s")
        if found[0][0].chose_window is not None:
            chosen = joined([[each.chose_window for each in part] for part in found])
            add(dataset, "chose_window", INDEX, chosen.astype(np.int8), coordinates="time_s")
        if found[0][0].bias_variance is not None:
            bias = joined([[each.bias_variance for each in part] for part in found])
            add(dataset, "bias_variance", (*INDEX, "axis"), bias, coordinates="time_s")
        angle_rad = joined([[each.beam_angle_rad for each in part] for part in parts])
        add(dataset, "beam_angle_rad", INDEX, angle_rad, coordinates="time_s")

        add_grid(dataset, grid)
        for index, each in enumerate(parts[0]):
            if each.grid != grid:
                write_own_symbols(dataset, index, each.grid)
        dataset["values"].mean_removed = int(grid.velocity.removes_mean)
        dataset.cpu_time_s = cpu_time_s


def read_detections(path: Path, items: slice = slice(None)) -> Iterator[Detected]:
    """The frames of some of a file's trajectories."""
    with opened(path, "detections") as dataset:
        radio, grid = radio_and_grid(dataset, "values")
        has_sine = dataset["axis"][2] == "sine"
        arrays = {name: dataset[name][:, items] for name in SLOTTED}
        arrays["detected"] = arrays["detected"] > 0
        angle_rad = dataset["beam_angle_rad"][:, items]
        flags = {"overflow": dataset["overflow"][:, items] > 0}
        if "chose_window" in dataset.variables:
            flags["chose_window"] = dataset["chose_window"][:, items] > 0
        if "bias_variance" in dataset.variables:
            flags["bias_variance"] = dataset["bias_variance"][:, items]
        slots = np.isfinite(arrays["values"][..., 0]).sum(axis=2).max(axis=1)
        for index, time_s in enumerate(dataset["time_s"][:]):
            own = {name: values[index, :, : slots[index]] for name, values in arrays.items()}
            own |= {name: values[index] for name, values in flags.items()}
            detections = Detections(radio, time_s, has_sine, **own)
            yield Detected(detections, with_own_symbols(dataset, index, grid), angle_rad[index])


def detector_facts(path: Path) -> tuple[float, float]:
    """The CPU time for one frame of one trajectory, and the share of `chose_window` or NaN."""
    with opened(path, "detections") as dataset:
        chosen = dataset["chose_window"][:] if "chose_window" in dataset.variables else np.nan
        return float(dataset.cpu_time_s), float(np.mean(chosen))
