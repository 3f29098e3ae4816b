"""Set the first trajectory's first frame or its spectrogram aside, so figures need no RDMs."""

import json
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from jcas.detection.spectrogram import shortest_window_s, spectrogram_of
from jcas.files.results.frames import copy_first_frame, write_frames
from jcas.files.results.spectrograms import write_spectrograms
from jcas.files.results.truth import read_truth
from jcas.scene.truth import Truth
from jcas.study.jobs.batch import made_anew

MAX_COLUMNS = 500


def main(task: str, output: str, source: str) -> None:
    """The source is the first batch's trajectories, or for a recording's frame its frames."""
    parameters = json.loads(task)
    if "spectrogram" in parameters:
        _spectrograms(parameters, read_truth(Path(source)).part(slice(1)), Path(output))
    elif "engine" in parameters:
        truth = read_truth(Path(source))
        frame = next(made_anew(parameters, truth.part(slice(1)), range(1)))
        write_frames(Path(output), [frame], np.array([frame.time_s]), range(1), parameters)
    else:  # the file has the radio and the gate as they were worked out
        copy_first_frame(Path(source), Path(output))


def _spectrograms(parameters: dict[str, Any], truth: Truth, output: Path) -> None:
    """The whole run and, if a rotor needs a window of its own, the first frame in that."""
    first = next(frames := made_anew(parameters, truth, range(1)))
    made = [spectrogram_of(chain([first], frames), len(truth.time_s), None, MAX_COLUMNS)]
    window_s = max(parameters["spectrogram"]["rotor_window_s"] or np.inf, shortest_window_s(first))
    if window_s < made[0].window_s:
        made.append(spectrogram_of([first], 1, window_s, MAX_COLUMNS))
    write_spectrograms(output, made, parameters)
