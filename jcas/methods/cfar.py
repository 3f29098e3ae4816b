"""The textbook detector: a window, a CFAR threshold, peak grouping and interpolation."""

from collections.abc import Iterator

import numpy as np

from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.detections import Detections
from jcas.detection.settings import Cfar
from jcas.methods.runner.scans import Scan
from jcas.receiver.frame import Frame
from jcas.tracking.answers import Targets
from jcas.tracking.conversion import as_targets

NEEDS = "antenna_rdms"
DETECTOR = "cfar"
RESOLUTION_CELLS = 1  # echoes closer than this give one peak


def detect(
    frame: Frame, *, cfar: Cfar, false_alarm_rate: float, max_echoes: int, antenna_error: float
) -> Detections:
    return cfar_echoes(frame, cfar, false_alarm_rate, max_echoes, antenna_error)


def track(frames: Iterator[Scan], start: np.ndarray | None) -> Iterator[Targets]:
    for frame in frames:
        yield as_targets(frame.detections)
