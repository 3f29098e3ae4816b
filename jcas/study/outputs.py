"""A study's own files: metrics.nc, summary.csv, timings.nc and example.nc."""

import json
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from netCDF4 import Dataset

from jcas.files.atomic import write_text
from jcas.files.results.frames import read_frames
from jcas.files.results.layout import Results
from jcas.files.results.netcdf import add, create
from jcas.files.results.spectrograms import add_spectrogram, name_in, read_spectrograms
from jcas.files.results.tracks import STD_NAMES, read_tracks, slot_layout
from jcas.files.results.truth import STATE_NAMES, add_states, read_truth
from jcas.files.text.spreadsheet import csv_text
from jcas.metrics.percentiles import EDGES, STORED
from jcas.scene.truth import VELOCITY, Truth
from jcas.study.schema import Study
from jcas.study.sketch import sketch_of
from jcas.tracking.tracks import STARTS, TRAJECTORY, Tracks

Row = Mapping[str, np.ndarray]  # one point's values, over the first few of DIMENSIONS
DIMENSIONS = ("method", "start", "frame")
PAIR_BOUND = "joint Cramér-Rao bound of two echoes: known waveform, mean over their relative phase"
# For the variables whose names do not say what they assume.
LONG_NAMES = {
    "angle_crb_deg": "the paper's angle bound: unknown waveform, the angle window",
    "angle_average_crb_deg": "the paper's angle bound at 45 degrees off broadside",
    "angle_known_crb_deg": "Cramér-Rao bound on the angle: known waveform, the whole frame",
    "range_pair_crb_m": PAIR_BOUND,
    "velocity_pair_crb_mps": PAIR_BOUND,
    "angle_pair_crb_deg": PAIR_BOUND,
    "cdf_position": "share of settled targets within a position error; a miss is within none",
    "cdf_velocity": "share of settled targets within a velocity error; a miss is within none",
    "sensing_share": "share of a frame's resource elements that sense",
    "reports_per_target": "reports for each true target, in the frames that hold one",
    "cfar_window_share": "share of frames in which CFAR chose a Hamming window, and not none",
    "id_switches": "identity switches in a scene",
    "detection_probability_theory": "theory for one frame, with the whole array's gain",
    "false_alarms_per_frame_theory": "the stated rate, for noise alone",
    "flops": "FLOPs of the whole-frame transform that the method stands for",
    "cpu_time_s": "CPU time of the whole-frame transform that the method stands for",
    "method_cpu_time_s": "CPU time of the method itself, for a frame of one trajectory",
}


def coordinate(values: Sequence[Any]) -> list[Any]:
    """Swept values as a coordinate: numbers as they are, and anything else as text."""
    if all(type(value) in (int, float) for value in values):
        return list(values)
    return [value if isinstance(value, str) else json.dumps(value) for value in values]


def write_metrics(
    path: Path, plan: Mapping[str, Any], rows: Sequence[Row], /, **attributes: str
) -> None:
    frames = max(row["frame_range_rmse_m"].shape[-1] for row in rows)
    with create(path, "metrics", _parameters(plan)) as dataset:
        dataset.setncatts(attributes)
        _add_coordinates(dataset, plan)
        add(dataset, "start", ("start",), STARTS)
        add(dataset, "frame", ("frame",), np.arange(frames))
        add(dataset, "age", ("age",), np.arange(frames), long_name="frames since a target appeared")
        add(dataset, "error", ("error",), EDGES[STORED], long_name="size of an error, in m or m/s")
        for name in rows[0]:
            length = dataset.dimensions[_last_dimension(name)].size
            _add_by_point(dataset, plan, name, [_padded(row[name], length) for row in rows])


def write_timings(path: Path, plan: Mapping[str, Any], rows: Sequence[Row]) -> None:
    """Times have a file of their own: they alone differ from run to run."""
    with create(path, "timings", _parameters(plan)) as dataset:
        _add_coordinates(dataset, plan)
        for name in rows[0]:
            _add_by_point(dataset, plan, name, [row[name] for row in rows])


def write_summary(path: Path, plan: Mapping[str, Any], rows: Sequence[Row]) -> None:
    swept = plan["sweep"]["values"]
    names = [name for name, values in rows[0].items() if values.ndim < len(DIMENSIONS)]
    names.sort(key=lambda name: name.endswith(("_low", "_high")))
    steps = _steps(plan)
    lines = [[*swept, *steps, "method", "start", *names, "causal"]]
    for point, row in zip(product(*map(coordinate, swept.values())), rows, strict=True):
        step = [by_case[point[0]] for by_case in steps.values()]  # the case is the first key
        for index in np.ndindex(len(plan["names"]), len(STARTS)):
            numbers = [row[name][index[: row[name].ndim]] for name in names]
            cells = ["" if np.isnan(number) else f"{number:.7g}" for number in numbers]
            name, is_causal = plan["names"][index[0]], plan["causal"][index[0]]
            lines.append([*point, *step, name, STARTS[index[1]], *cells, is_causal])
    write_text(path, csv_text(lines))


def write_example(path: Path, plan: Mapping[str, Any], point: int, results: Results) -> None:
    """A point's first trajectory: its truth, its tracks and, without a sweep, its first RDM.

    The sketches and spectrograms of any points go with it.
    """
    keys = plan["points"][point]
    batch = keys["batches"][0]
    truth = _first_truth(keys, results)
    paths = (results.tracks(key, batch) for key in keys["tracks"].values())
    # The methods stand where trajectories would.
    tracks = Tracks.joined([read_tracks(each).taken([0], TRAJECTORY) for each in paths])
    state = truth.state[:, 0]
    tracks = tracks.as_sets() if state.ndim > 2 else tracks
    with create(path, "example", keys["study"]) as dataset:
        _add_coordinates(dataset, plan)
        add(dataset, "start", ("start",), STARTS)
        add(dataset, "time_s", ("frame",), truth.time_s)
        true_names = [f"true_{name}" for name in STATE_NAMES]
        add_states(dataset, true_names, ("frame", "target")[: state.ndim - 1], state)
        by_slot, slots = slot_layout(tracks, DIMENSIONS)
        add_states(dataset, STATE_NAMES, by_slot, np.moveaxis(tracks.state[slots], TRAJECTORY, 0))
        if "slot" in by_slot:
            add(dataset, "identity", by_slot, np.moveaxis(tracks.identity, TRAJECTORY, 0))
            add_states(dataset, STD_NAMES, by_slot, np.moveaxis(tracks.std, TRAJECTORY, 0))
            for name in ("detected", "reflection"):
                flags = np.moveaxis(getattr(tracks, name), TRAJECTORY, 0)
                add(dataset, name, by_slot, flags.astype(np.int8))
        if plan["example"]:
            frame = next(read_frames(results.extra(plan["example"])))
            add(dataset, "range", ("range",), frame.grid.range.values, units="m")
            add(dataset, "velocity", ("velocity",), frame.grid.velocity.values, units="m/s")
            add(dataset, "rdm", ("range", "velocity"), frame.rdm[0])
        _add_sketches(dataset, plan, results)
        _add_spectrograms(dataset, plan, results)


def _add_sketches(dataset: Dataset, plan: Mapping[str, Any], results: Results) -> None:
    texts = {}
    for index in plan["scenes"]:
        keys = plan["points"][index]
        if sketch := sketch_of(_first_truth(keys, results), Study(**keys["study"])):
            texts[index] = sketch.model_dump_json()
    if texts:
        add(dataset, "sketched_point", ("sketched_point",), list(texts))
        add(dataset, "sketch", ("sketched_point",), list(texts.values()))


def _add_spectrograms(dataset: Dataset, plan: Mapping[str, Any], results: Results) -> None:
    """Each with the index of its point, and the true velocities (frame, target)."""
    made = (
        (n, x) for n, key in plan["spectrograms"] for x in read_spectrograms(results.extra(key))
    )
    for number, (index, spectrogram) in enumerate(made):
        truth, named = _first_truth(plan["points"][index], results), partial(name_in, number)
        add_spectrogram(dataset, number, spectrogram)
        add(dataset, named("point"), (), index)
        add(dataset, named("true_time_s"), (named("frame"),), truth.time_s)
        over = named("frame"), named("target")
        add(dataset, named("true_velocity_mps"), over, truth.by_target[:, 0, :, VELOCITY])


def _first_truth(keys: Mapping[str, Any], results: Results) -> Truth:
    return read_truth(results.trajectories(keys["trajectories"], keys["batches"][0]))


def _parameters(plan: Mapping[str, Any]) -> dict[str, Any]:
    sweep = plan["sweep"]
    steps = {"steps": sweep["steps"]} if sweep["steps"] else {}
    return sweep["base"] | {"sweep": sweep["values"], "cases": sweep["cases"]} | steps


def _steps(plan: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """If any case has a sweep of its own: `case_key` and `case_value`, each by case."""
    steps, cases = plan["sweep"]["steps"], plan["sweep"]["cases"]
    return {
        f"case_{name}": {x: coordinate([steps[x][name]])[0] if x in steps else "" for x in cases}
        for name in ("key", "value")
        if steps
    }


def _add_coordinates(dataset: Dataset, plan: Mapping[str, Any]) -> None:
    for key, values in plan["sweep"]["values"].items():
        add(dataset, key, (key,), coordinate(values))
    for name, by_case in _steps(plan).items():
        add(dataset, name, ("case",), list(map(str, by_case.values())))
    add(dataset, "method", ("method",), plan["names"])
    add(dataset, "label", ("method",), plan["labels"])
    add(dataset, "causal", ("method",), np.array(plan["causal"], np.int8))


def _add_by_point(
    dataset: Dataset, plan: Mapping[str, Any], name: str, values: Sequence[np.ndarray]
) -> None:
    swept = plan["sweep"]["values"]
    shape = (*map(len, swept.values()), *values[0].shape)
    described = {"long_name": LONG_NAMES[name]} if name in LONG_NAMES else {}
    own = (*DIMENSIONS[:2], _last_dimension(name))
    dimensions = (*swept, *own[: values[0].ndim])
    add(dataset, name, dimensions, np.reshape(values, shape), **described)


def _last_dimension(name: str) -> str:
    return {"age": "age", "cdf": "error"}.get(name.partition("_")[0], "frame")


def _padded(values: np.ndarray, frames: int) -> np.ndarray:
    """Where the number of frames is swept, shorter points end in NaN."""
    if values.ndim < len(DIMENSIONS):
        return values
    return np.pad(values, [(0, 0), (0, 0), (0, frames - values.shape[-1])], constant_values=np.nan)
