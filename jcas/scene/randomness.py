"""Random streams. Each trajectory has its own, so results cannot depend on how work is split."""

from collections.abc import Iterable
from enum import IntEnum

import numpy as np
from numpy.random import SFC64, Generator


class Stream(IntEnum):
    MOTION = 0
    SIGNAL = 1
    LINK = 2


def generators(seed: int, stream: Stream, trajectories: Iterable[int]) -> list[Generator]:
    """One generator for each trajectory index."""
    seeds = (np.random.SeedSequence(seed, spawn_key=(stream, index)) for index in trajectories)
    return [Generator(SFC64(sequence)) for sequence in seeds]


def complex_normal(generator: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """CN(0, 1) in single precision."""
    parts = generator.standard_normal((*shape, 2), np.float32)
    parts *= np.float32(np.sqrt(0.5))
    return parts.view(np.complex64)[..., 0]
