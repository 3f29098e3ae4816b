"""A study's trajectories, for use outside the workflow."""

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.population import draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth
from jcas.study.points import Sweep


def one_trajectory(sweep: Sweep) -> tuple[Truth, Generator]:
    """The first alone."""
    truth, (generator,) = draw_trajectories(sweep, range(1))
    return truth, generator


def draw_trajectories(
    sweep: Sweep, trajectories: range, point: int | None = None
) -> tuple[Truth, list[Generator]]:
    """Their truth, and the generators of their signals, as the workflow would have them."""
    study = sweep.base if point is None else sweep.points[point].study
    if study.recording.file:
        raise InputError(
            f"recording.file: {study.recording.file} leaves nothing to simulate. Remove that key."
        )
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    streams = generators(study.seed, Stream.MOTION, trajectories)
    truth = draw_truth(sweep.cohorts(point or 0), study.scene, time_s, streams)
    return truth, generators(study.seed, Stream.SIGNAL, trajectories)
