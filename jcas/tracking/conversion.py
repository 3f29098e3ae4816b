"""Detections as a method's answer, and as a filter's measurement."""

import numpy as np

from jcas.detection.bearing import in_angles
from jcas.detection.detections import Detections, without_faint
from jcas.detection.false_alarms import blind_variance
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.answers import Estimate, Targets
from jcas.tracking.filters.track_filter import Measurement


def as_targets(found: Detections) -> Targets:
    """Those that passed the threshold."""
    if found.detected.shape[1] > 1:  # a detector's only slot stays
        found = without_faint(found)
    state, variance = (
        np.where(found.detected[..., None], x, np.nan) for x in (found.state, found.variance)
    )
    has_variance = not np.isnan(variance[found.detected]).any()
    return Targets(state, variance if has_variance else None, overflow=found.overflow)


def as_estimate(found: Detections, grid: Grid) -> Estimate:
    """The first of each trajectory, detected or not."""
    position, variance, scatter, detected = as_measurement(found, grid)
    return Estimate(*in_angles(position, variance + scatter, found.bearing), detected=detected)


def as_measurement(found: Detections, grid: Grid) -> Measurement:
    """The first of each trajectory. An undetected peak says no more than the gate does."""
    detected, variance = found.detected[:, 0], found.noise_variance[:, 0].copy()
    variance[~detected, :2] = blind_variance(grid)
    if found.has_sine:
        variance[~detected, 2] = 1
    scatter = found.scatter[:, 0] * detected[:, None]
    return Measurement(found.values[:, 0], variance, scatter, detected)
