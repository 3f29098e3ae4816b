"""A study's first trajectory, for use outside the workflow."""

from pathlib import Path

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.randomness import Stream, generators
from jcas.scene.synthetic import STEP_S, steps_in
from jcas.scene.trajectories import PathSource
from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.text.paths import read_paths


def one_trajectory(study: Study) -> tuple[Truth, Generator]:
    """Its truth, and the generator of its signal, as the workflow would have them."""
    if study.recording.file:
        raise InputError(
            f"recording.file: {study.recording.file} leaves nothing to simulate. Remove it."
        )
    motion = study.trajectory.within(study.gate)
    table = read_paths(Path(str(motion.file))) if motion.model == "file" else []
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    source = PathSource(motion, steps_in(study.duration_s) * STEP_S, table)
    truth = source.draw(time_s, generators(study.seed, Stream.MOTION, [0]))
    return truth, generators(study.seed, Stream.SIGNAL, [0])[0]
