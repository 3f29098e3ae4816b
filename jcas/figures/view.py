"""Which part of a wide gate a plot of tracks against time shows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from jcas.figures.reports import Reports

BRIEF = 0.1  # of the longest track's detections
TAILS = 0.02, 0.98  # quantiles, beyond which a track's detections may be outliers
WIDENING = 2  # by which a view may grow to take in every detection
MARGIN = 0.25  # of its extent
CONTEXT_SAMPLES, CONTEXT_SHARE = 8, 0.1  # of a map: the lesser is the least margin
BEYOND: dict[str, Any] = {"ms": 3.5, "zorder": 4, "clip_on": False, "label": "Out of view"}


def fitted(reports: Reports, truth: np.ndarray, samples: np.ndarray | None) -> np.ndarray | None:
    """The limits around the truth and all tracks that last. None if there is neither.

    Args:
        truth: Its values, in any shape.
        samples: Those of the map's axis, if there is a map.
    """
    values, identity = reports.points[reports.detected, 1], reports.identity[reports.detected]
    _, track, lengths = np.unique(identity, return_inverse=True, return_counts=True)
    lasting = np.flatnonzero(lengths >= BRIEF * lengths.max(initial=0))
    cores = [np.quantile(values[track == x], TAILS, method="nearest") for x in lasting]
    core = np.append(cores, truth[np.isfinite(truth)])
    if not len(core):
        return None

    widths = np.ptp(reports.ends[reports.detected, 0, :, 1], axis=-1)
    least = (0.5 + MARGIN) * np.median(known) if len(known := widths[np.isfinite(widths)]) else 0
    if samples is not None:
        context = CONTEXT_SAMPLES * (samples[1] - samples[0]), CONTEXT_SHARE * np.ptp(samples)
        least = max(least, min(context))

    def around(values: np.ndarray) -> np.ndarray:
        margin = max(MARGIN * np.ptp(values), least) or 1
        return np.array([values.min() - margin, values.max() + margin])

    tight, whole = around(core), around(np.append(core, values))
    return whole if np.ptp(whole) <= WIDENING * np.ptp(tight) else tight


def mark_beyond(panel: Axes, points: np.ndarray) -> None:
    """An arrowhead on the panel's edge for each point (point, 2) that lies above or below it."""
    (low, high), (time, value) = panel.get_ylim(), points.T
    for edge, marker, is_beyond in ((low, "v", value < low), (high, "^", value > high)):
        if is_beyond.any():
            times = np.unique(time[is_beyond])
            panel.plot(times, np.full(len(times), edge), "k" + marker, **BEYOND)
