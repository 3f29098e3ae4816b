"""Set the first frame of the first trajectory aside, so that figures need no stored RDMs."""

import json
from pathlib import Path

import numpy as np

from jcas.files.results.frames import copy_first_frame, write_frames
from jcas.files.results.truth import read_truth
from jcas.study.jobs.batch import made_anew


def main(task: str, output: str, source: str) -> None:
    """The source is the first batch's trajectories, or a recording's frames."""
    parameters = json.loads(task)
    if "engine" in parameters:
        truth = read_truth(Path(source))
        frame = next(made_anew(parameters, truth.part(slice(1)), range(1)))
        write_frames(Path(output), [frame], np.array([frame.time_s]), range(1), parameters)
    else:  # the file has the radio and the gate as they were worked out
        copy_first_frame(Path(source), Path(output))
