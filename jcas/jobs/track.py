"""Run one method over a batch of frames, from both starts."""

import json
from pathlib import Path

import numpy as np

from jcas.harness.interface import run
from jcas.harness.loading import load_method, typed_settings
from jcas.harness.tracks import Tracks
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
    # A copy, since a view would lead to the other frames. A recording may have no angle.
    starts = [np.nan_to_num(truth.state[0], copy=True), None]
    tracks = Tracks.gather(run(method, read_frames(Path(frames_path)), starts, settings))
    write_tracks(Path(output), tracks, truth.time_s, batch_range(batch), parameters)
