"""A study's first trajectory, for use outside the workflow."""

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.population import draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth
from jcas.study.points import Sweep


def one_trajectory(sweep: Sweep) -> tuple[Truth, Generator]:
    """Its truth, and the generator of its signal, as the workflow would have them."""
    study = sweep.base
    if study.recording.file:
        raise InputError(
            f"recording.file: {study.recording.file} leaves nothing to simulate. Remove that key."
        )
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    course, streams = sweep.courses[0], generators(study.seed, Stream.MOTION, [0])
    truth = draw_truth(
        course.motion, course.duration_s, course.table, study.scene, study.targets, time_s, streams
    )
    return truth, generators(study.seed, Stream.SIGNAL, [0])[0]
