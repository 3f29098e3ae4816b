"""Run one method over a batch of frames, from both starts."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from jcas.harness.interface import run
from jcas.harness.loading import load_method, typed_settings
from jcas.harness.stopwatch import Stopwatch
from jcas.harness.tracks import Tracks
from jcas.rdm.frame import Frame
from jcas.storage.frames import read_frames
from jcas.storage.layout import batch_range
from jcas.storage.tracks import write_tracks
from jcas.storage.truth import read_truth


def main(
    task: str, batch: str, truth_path: str, frames_path: str, output: str, own_file: str = ""
) -> None:
    parameters = json.loads(task)
    method = load_method(own_file or parameters["method"])
    settings = typed_settings(method, parameters["settings"])
    truth = read_truth(Path(truth_path))
    tracks = from_both_starts(method, read_frames(Path(frames_path)), truth.state[0], settings)
    write_tracks(Path(output), tracks, truth.time_s, batch_range(batch), parameters)


def from_both_starts(
    method: ModuleType, frames: Iterable[Frame], first: np.ndarray, settings: Mapping[str, Any]
) -> Tracks:
    """Timed tracks, given the true first state (trajectory, 3), which is NaN without a target."""
    # A copy, since a view would lead to the other frames. A recording may have no angle.
    known = None if np.isnan(first).all() else np.nan_to_num(first, copy=True)
    stopwatch = Stopwatch(method)
    # The estimated start goes first, as it is the one to time.
    estimates = run(stopwatch.method, frames, [None, known], settings)
    tracks = Tracks.gather(by_start[::-1] for by_start in estimates)
    return replace(tracks, cpu_time_s=stopwatch.frame_s / len(first))
