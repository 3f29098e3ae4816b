"""The `track` of a method that only detects."""

from collections.abc import Iterator

import numpy as np

from jcas.methods.runner.scans import Scan
from jcas.tracking.answers import Targets
from jcas.tracking.conversion import as_targets


def track(frames: Iterator[Scan], start: np.ndarray | None) -> Iterator[Targets]:
    for frame in frames:
        yield as_targets(frame.detections)
