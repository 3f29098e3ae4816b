"""A study's first trajectory, for use outside the workflow."""

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.randomness import Stream, generators
from jcas.scene.trajectories import PathSource
from jcas.scene.truth import Truth
from jcas.study.plan import motions
from jcas.study.points import Point
from jcas.study.schema import Study
from jcas.text.paths import paths_of


def one_trajectory(study: Study) -> tuple[Truth, Generator]:
    """Its truth, and the generator of its signal, as the workflow would have them."""
    if study.recording.file:
        raise InputError(
            f"recording.file: {study.recording.file} leaves nothing to simulate. Remove it."
        )
    motion, duration_s = motions([Point({}, study)])[0]
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    table = paths_of(motion, quiet=True)  # its columns were reported when the study was loaded
    source = PathSource(motion, duration_s, table)
    truth = source.draw(time_s, generators(study.seed, Stream.MOTION, [0]))
    return truth, generators(study.seed, Stream.SIGNAL, [0])[0]
