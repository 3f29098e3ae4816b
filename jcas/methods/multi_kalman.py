"""A causal tracker of any number of targets, on the echoes of `multi` or of another detector."""

from collections.abc import Iterator

import numpy as np

from jcas.methods.runner.scans import Scan
from jcas.tracking.report import Tracked
from jcas.tracking.tracker import Tracker

DETECTOR = "multi"


def track(
    frames: Iterator[Scan],
    start: np.ndarray | None,
    *,
    body_size_m: float,
    false_track_rate: float,
    show_reflections: bool,
    resolution_cells: float = 0,
) -> Iterator[Tracked]:
    tracker = Tracker(
        start,
        body_size_m,
        resolution_cells,
        false_track_rate=false_track_rate,
        show_reflections=show_reflections,
    )
    for frame in frames:
        yield tracker.update(frame, frame.detections)
