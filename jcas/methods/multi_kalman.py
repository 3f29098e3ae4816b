"""A causal tracker of any number of targets, on the echoes of `multi` or of another detector."""

from collections.abc import Iterator

import numpy as np

from jcas.methods.runner.scans import Scan
from jcas.tracking.tracker import Tracked, Tracker

DETECTOR = "multi"


def track(
    frames: Iterator[Scan],
    start: np.ndarray | None,
    *,
    body_size_m: float,
    resolution_cells: float = 0,
) -> Iterator[Tracked]:
    tracker = Tracker(start, body_size_m, resolution_cells)
    for frame in frames:
        yield tracker.update(frame, frame.detections)
