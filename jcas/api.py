"""Simulate and track in a script or a notebook, without the workflow."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jcas.errors import InputError
from jcas.methods.registry import find_method
from jcas.methods.settings import MethodSettings
from jcas.methods.single import follow
from jcas.metrics.history import History
from jcas.radio import Radio
from jcas.rdm.frame import Frame
from jcas.recording.doubts import Doubts
from jcas.recording.radio_file import RadioFile, load_radio
from jcas.recording.reader import open_recording
from jcas.storage.netcdf import header
from jcas.study.loading import study_from_keys
from jcas.study.single import one_trajectory
from jcas.text.keyed import KeyedFile


@dataclass(frozen=True, eq=False)
class Simulation:
    """The frames of one trajectory, and its `range_m`, `velocity_mps` and `angle_deg`."""

    frames: list[Frame]
    truth: xr.Dataset


def simulate(**keys: Any) -> Simulation:
    """Simulate the first trajectory of the study with these keys. Sections are dictionaries."""
    study = study_from_keys(KeyedFile.of("jcas.simulate", keys)).base
    truth, generator = one_trajectory(study)
    engine = import_module(f"jcas.engines.{study.engine}")
    frames = list(engine.simulate(truth, study, [generator]))
    return Simulation(frames, truth_dataset(truth.time_s, truth.state[:, 0]))


def track(
    source: Simulation | np.ndarray | str | os.PathLike[str],
    radio: Radio | Mapping[str, Any] | str | os.PathLike[str] | None = None,
    *,
    method: str = "gridless_kalman",
    **keys: Any,
) -> xr.Dataset:
    """Track the target of a simulation or a recording, from an estimated start.

    Args:
        source: A simulation, an array of channel matrices, or the path of a recording.
        radio: For a recording: a `Radio`, a dictionary of its keys, or the path of a radio file.
        method: A method's name, or the path of its file.
        keys: Further keys of a radio file, such as `gate={"range_m": (0, 10)}`.

    Returns:
        Over `frame`, the columns of `jcas track`, and the maps that `plot_track` draws.
    """
    if isinstance(source, Simulation):
        given = KeyedFile.of("jcas.track", keys | ({"radio": radio} if radio else {}))
        settings = given.build(MethodSettings, given.typed_values(MethodSettings))
        return _tracked(source.frames, len(source.frames), method, settings)
    if radio is None:
        raise InputError("jcas.track: a recording needs its radio. Pass a Radio or a radio file.")

    is_file = isinstance(source, str | os.PathLike)
    path = Path(radio) if isinstance(radio, str | os.PathLike) else None
    given = KeyedFile.of("jcas.track", keys if path else keys | {"radio": radio})
    overrides = given.typed_values(RadioFile) | {
        "recording.file": str(source) if is_file else "array"
    }
    given.build(RadioFile, overrides)
    recorded, notes = load_radio(path, overrides)
    with open_recording(recorded, None if is_file else source) as recording:  # type: ignore[arg-type]
        doubts = Doubts()
        result = _tracked(doubts.watch(recording.frames()), len(recording.time_s), method, recorded)
    for note in (*notes, *recording.notes, *doubts.warnings()):
        logging.getLogger("jcas").warning(note)
    return result


def truth_dataset(time_s: np.ndarray, state: np.ndarray) -> xr.Dataset:
    columns = {
        "range_m": state[:, 0],
        "velocity_mps": state[:, 1],
        "angle_deg": np.degrees(state[:, 2]),
    }
    return xr.Dataset(
        {name: ("frame", x) for name, x in columns.items()}, {"time_s": ("frame", time_s)}
    )


def _tracked(
    frames: Iterable[Frame], count: int, name: str, settings: MethodSettings
) -> xr.Dataset:
    method, history, values = find_method(name), History(count), settings.model_dump(mode="json")
    for _ in history.watch_rows(follow(history.watch_frames(frames), method, values)):
        pass
    return history.dataset().assign_attrs(
        header("track", values | {"method": name}), label=method.label
    )
