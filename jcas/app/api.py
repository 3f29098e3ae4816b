"""Simulate and track in a script or a notebook, without the workflow."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from jcas.app.pipeline.history import truth_dataset
from jcas.app.pipeline.radio_file import (
    RadioFile,
    load_radio,
    warn_of_idle_keys,
    why_radio_is_needed,
)
from jcas.app.pipeline.tracking import Tracking
from jcas.detection.spectrogram import Window, spectrogram_of
from jcas.errors import InputError
from jcas.files.recording.reader import Recording, open_recording
from jcas.files.text.keyed import KeyedFile
from jcas.methods.runner.registry import Method, find_method, method_of
from jcas.methods.runner.settings import MethodSettings
from jcas.notices import note
from jcas.radio.numerology import Radio
from jcas.receiver.frame import ANTENNA_RDMS, Frame
from jcas.receiver.settings import Beams
from jcas.study.limits import MAX_GB, check_scene
from jcas.study.loading import study_from_keys
from jcas.study.sketch import sketch_of
from jcas.study.trajectories import one_trajectory


@dataclass(frozen=True, eq=False)
class Simulation:
    """The frames of one scene, and its true `range_m`, `velocity_mps` and `angle_deg`.

    The truth lies over `frame`, and with several targets over `target` too. It is NaN where a
    target is absent. Its attribute `sketch`, if any, is what `plot_track` draws of the scene.
    """

    frames: list[Frame]
    truth: xr.Dataset


Source = Simulation | np.ndarray | str | os.PathLike[str]
RadioLike = Radio | Mapping[str, Any] | str | os.PathLike[str] | None


class _ForSimulation(MethodSettings):
    """The keys that can still be chosen once the frames are made."""

    receiver: Beams = Beams()


def simulate(*, max_gb: float = MAX_GB, **keys: Any) -> Simulation:
    """Simulate the first trajectory of the study with these keys. Sections are dictionaries.

    A scene that takes over `max_gb` gigabytes, or very long, is refused before it is made.
    """
    given = KeyedFile.of("jcas.simulate", keys)
    for section in filter(given.take, ("sweep", "cases")):
        problem = "has no effect on a single scene. Call jcas.simulate once for each value."
        logging.getLogger("jcas").warning(str(given.error(section, problem)))
    sweep = study_from_keys(given, "jcas.simulate")
    study = sweep.base
    needs = [
        find_method(name).extras(study.receiver.beams) for name in (*study.methods, "gridless")
    ]
    extras: set[str] = set().union(*needs)
    check_scene("jcas.simulate", study, extras, max_gb)
    truth, generator = one_trajectory(sweep)
    engine = import_module(f"jcas.engines.{study.engine}")
    frames = list(engine.simulate(truth, study, [generator], extras))
    table = truth_dataset(truth.time_s, truth.state[:, 0])
    if sketch := sketch_of(truth, study):
        table.attrs["sketch"] = sketch.model_dump_json()
    return Simulation(frames, table)


def track(
    source: Source,
    radio: RadioLike = None,
    *,
    method: str | os.PathLike[str] | Callable[..., Any] = "gridless_kalman",
    **keys: Any,
) -> xr.Dataset:
    """Track the targets of a simulation or a recording, from an estimated start.

    Args:
        source: A simulation, an array of channel matrices, or the path of a recording.
        radio: For a recording: a `Radio`, a dictionary of its keys, or the path of a radio file.
            An Atheros or Nexmon log needs none.
        method: A method's name, the path of its file, or a function. That is either a generator
            `track(frames, start)`, or takes one frame and returns its `Estimate` or `Targets`.
        keys: Further keys of a radio file, such as `gate={"range_m": (0, 10)}`.

    Returns:
        Over `frame`, the columns of `jcas track`, and the maps that `plot_track` draws. With a
        method for several targets the columns lie over `track` too, or for a detector over
        `detection`.
    """
    chosen = method_of(method) if callable(method) else find_method(os.fspath(method))
    if isinstance(source, Simulation):
        given = KeyedFile.of("jcas.track", keys | ({"radio": radio} if radio else {}))
        settings = given.build(_ForSimulation, given.typed_values(_ForSimulation))
        warn_of_idle_keys(given, settings, chosen, "jcas.track")
        extras = chosen.extras(settings.receiver.beams)
        frames = (
            x.holding({n: x.extras[n] for n in extras if n in x.extras}) for x in source.frames
        )
        return _with_warnings(Tracking(chosen, settings, frames, len(source.frames)))

    with _opened("jcas.track", source, radio, keys, chosen) as (recorded, recording):
        return _with_warnings(Tracking.of_recording(chosen, recorded, recording))


def spectrogram(
    source: Source, radio: RadioLike = None, *, window_s: float | None = None, **keys: Any
) -> xr.DataArray:
    """The micro-Doppler spectrogram of a simulation or a recording. `.plot(robust=True)` draws it.

    Args:
        source: As for `track`, and so are `radio` and `keys`.
        window_s: The length of the sliding Hann window, at most a frame. Unset: to suit a gait.

    Returns:
        Over `velocity_mps` and `time_s`, the power of the strongest range, in dB over the noise.
    """
    given = KeyedFile.of("jcas.spectrogram", {"window_s": window_s} if window_s is not None else {})
    window_s = given.build(Window, given.typed_values(Window)).window_s
    of = partial(spectrogram_of, window_s=window_s, place="jcas.spectrogram: window_s")
    if isinstance(source, Simulation):
        for key in keys | ({"radio": radio} if radio else {}):
            raise given.error(key, "is for a recording. Give a simulation's to jcas.simulate.")
        made = of(source.frames, len(source.frames))
    else:
        with _opened("jcas.spectrogram", source, radio, keys) as (_, recording):
            made = of(recording.frames([ANTENNA_RDMS], keeps_hum=True), len(recording.time_s))
    axes = [
        ("velocity_mps", made.velocity_mps, {"long_name": "Velocity", "units": "m/s"}),
        ("time_s", made.time_s, {"long_name": "Time", "units": "s"}),
    ]
    about = {"long_name": "Power over noise", "units": "dB", "window_s": made.window_s}
    return xr.DataArray(made.snr_db, axes, name="snr_db", attrs=about)


@contextmanager
def _opened(
    caller: str,
    source: Source,
    radio: RadioLike,
    keys: dict[str, Any],
    method: Method | None = None,
) -> Iterator[tuple[RadioFile, Recording]]:
    """A recording and its settings. The notes on both are logged."""
    is_file = isinstance(source, str | os.PathLike)
    path = Path(radio) if isinstance(radio, str | os.PathLike) else None
    given = KeyedFile.of(caller, keys if path else keys | {"radio": radio or {}})
    overrides = given.typed_values(RadioFile) | {
        "recording.file": str(source) if is_file else "array"
    }
    given.build(RadioFile, overrides)
    if radio is None and "nr" not in keys and (reason := why_radio_is_needed(overrides)):
        raise InputError(f"{caller}: {reason}. Pass a Radio or a radio file.")
    recorded, notes = load_radio(path, overrides, method, "jcas.track")
    warn_of_idle_keys(given, recorded, method, "jcas.track")
    with open_recording(recorded, None if is_file else source) as recording:  # type: ignore[arg-type]
        for text in (*notes, *recording.notes):
            logging.getLogger("jcas").warning(text)
        yield recorded, recording


def _with_warnings(tracking: Tracking) -> xr.Dataset:
    result = tracking.dataset()
    for warning in tracking.warnings():
        logging.getLogger("jcas").warning(warning)
    for text in tracking.notes("show_reflections=True"):
        note(text)
    return result
