"""ESPRIT in range, velocity and angle, with smoothing and an estimated number of echoes."""

from collections.abc import Iterator

import numpy as np

from jcas.harness.interface import Targets
from jcas.harness.textbook_settings import Subspace
from jcas.rdm.frame import Frame
from jcas.textbook.esprit import esprit
from jcas.textbook.subspace import subspace_targets, warned_of_gaps

NEEDS = "antenna_rdms"


def track(
    frames: Iterator[Frame], start: np.ndarray | None, *, subspace: Subspace, max_echoes: int
) -> Iterator[Targets]:
    for frame in warned_of_gaps(frames):
        yield subspace_targets(frame, esprit, subspace.subarray_elements, max_echoes)
