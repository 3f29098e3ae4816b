"""Files of one method's tracks. That of a method for one target has no axis of slots."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from jcas.files.results.netcdf import add, create, opened
from jcas.files.results.truth import STATE_NAMES, add_index, add_states, read_states
from jcas.tracking.tracks import EMPTY_SLOT, STARTS, Tracks

STD_NAMES = ("range_std_m", "velocity_std_mps", "angle_std_rad")
DIMENSIONS = ("start", "frame", "trajectory")
STORED_AS = {"b": np.int8, "i": np.int32, "f": np.float32}  # by an array's kind


def write_tracks(
    path: Path,
    tracks: Tracks,
    time_s: np.ndarray,
    trajectories: range,
    parameters: Mapping[str, Any],
) -> None:
    with create(path, "tracks", parameters) as dataset:
        add_index(dataset, time_s, trajectories)
        add(dataset, "start", ("start",), STARTS)
        by_slot, slots = slot_layout(tracks, DIMENSIONS)
        add_states(dataset, STATE_NAMES, by_slot, tracks.state[slots])
        add_states(dataset, STD_NAMES, by_slot, tracks.std[slots].astype(np.float32))
        arrays = {"on_edge": tracks.on_edge, "detected": tracks.detected[slots]}
        if not tracks.follows_one:
            arrays |= {"identity": tracks.identity, "overflow": tracks.overflow}
            arrays |= {name: getattr(tracks, name) for name in ("snr_db", "existence", "withheld")}
        if tracks.shows_reflections:
            arrays["reflection"] = tracks.reflection
        for name, values in arrays.items():
            stored = values.astype(STORED_AS[values.dtype.kind])
            add(dataset, name, by_slot[: values.ndim], stored, coordinates="time_s")
        dataset["on_edge"].reported = int(tracks.reports_edge)
        dataset["detected"].reported = int(tracks.has_detector)
        dataset.cpu_time_s = tracks.cpu_time_s
        if not np.isnan(tracks.window_share):
            dataset.cfar_window_share = tracks.window_share


def slot_layout(tracks: Tracks, dimensions: tuple[str, ...]) -> tuple[tuple[str, ...], Any]:
    """The dimensions under which arrays by slot are stored, and the index that gives them so."""
    return (dimensions, np.s_[:, :, :, 0]) if tracks.follows_one else ((*dimensions, "slot"), ...)


def read_tracks(path: Path) -> Tracks:
    with opened(path, "tracks") as dataset:
        follows_one, on_edge = "slot" not in dataset.dimensions, dataset["on_edge"][:] > 0
        detected = (dataset["detected"][:] > 0).reshape(*on_edge.shape, -1)

        def optional(name: str, like: np.ndarray) -> np.ndarray:
            """Files of one target, and those before version 3, lack it."""
            values = np.full(like.shape, EMPTY_SLOT.get(name, np.int32(0)))
            values[:] = dataset[name][:] if name in dataset.variables else values
            return values

        return Tracks(
            state=read_states(dataset, STATE_NAMES).reshape(*detected.shape, 3),
            std=read_states(dataset, STD_NAMES).reshape(*detected.shape, 3).astype(float),
            detected=detected,
            identity=np.zeros(detected.shape, np.int32) if follows_one else dataset["identity"][:],
            snr_db=optional("snr_db", detected),
            existence=optional("existence", detected),
            reflection=optional("reflection", detected),
            on_edge=on_edge,
            overflow=optional("overflow", on_edge) > 0,
            withheld=optional("withheld", on_edge),
            follows_one=follows_one,
            shows_reflections="reflection" in dataset.variables,
            # Version 1 does not say what the method reported, so only the flags can tell.
            reports_edge=bool(getattr(dataset["on_edge"], "reported", on_edge.any())),
            has_detector=bool(getattr(dataset["detected"], "reported", not detected.all())),
            cpu_time_s=float(getattr(dataset, "cpu_time_s", np.nan)),
            window_share=float(getattr(dataset, "cfar_window_share", np.nan)),
        )
