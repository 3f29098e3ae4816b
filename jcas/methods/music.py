"""MUSIC in range, velocity and angle, with smoothing and a test of the number of echoes."""

from collections.abc import Iterator

import numpy as np

from jcas.detection.detections import Detections
from jcas.detection.settings import Subspace
from jcas.detection.subspace.decomposition import subspace_echoes, warned_of_gaps
from jcas.detection.subspace.music import music
from jcas.methods.runner.scans import Scan
from jcas.receiver.frame import Frame
from jcas.tracking.answers import Targets
from jcas.tracking.conversion import as_targets

NEEDS = "antenna_rdms"
DETECTOR = "music"


def detect(
    frame: Frame, *, subspace: Subspace, false_alarm_rate: float, max_echoes: int
) -> Detections:
    return subspace_echoes(frame, music, subspace.subarray_elements, false_alarm_rate, max_echoes)


def track(frames: Iterator[Scan], start: np.ndarray | None) -> Iterator[Targets]:
    for frame in warned_of_gaps(frames):
        yield as_targets(frame.detections)
