"""Run any detector's `detect`, so that it gives all that a tracker may ask for."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from jcas.detection.detections import Detections, empty_slots, packed
from jcas.detection.likelihood.completion import complete
from jcas.methods.runner.biases import with_bias
from jcas.methods.runner.checking import as_targets, misbehaved
from jcas.methods.runner.loading import typed_settings
from jcas.receiver.frame import Frame


def bound_detector(
    detector: ModuleType, values: Mapping[str, Any]
) -> Callable[[Frame], Detections]:
    """Its `detect`, as a function of the frame alone, for one run of frames in their order.

    A built-in detector's `caution(grid)` is logged once, whichever method it feeds.
    """
    settings, warning = typed_settings(detector, values, "detect"), None
    memory = [detector.WARM_START()] if hasattr(detector, "WARM_START") else []

    def detect(frame: Frame) -> Detections:
        nonlocal warning
        if not isinstance(found := detector.detect(frame, *memory, **settings), Detections):
            found = _of_answer(found, frame, detector)
        elif (
            hasattr(detector, "caution")
            and not warning
            and (warning := detector.caution(frame.grid))
        ):
            logging.getLogger("jcas").warning(warning)
        return with_bias(found, frame, settings.get("antenna_error", 0))

    return detect


def _of_answer(answer: Any, frame: Frame, detector: ModuleType) -> Detections:
    """Those of `Targets` or of an `Estimate` that are detected, in their order."""
    targets = as_targets(answer, len(frame.rdm), detector, "detect()")
    is_kept = targets.is_filled
    if targets.detected is not None:
        is_kept = is_kept & np.asarray(targets.detected, bool)
    if (np.abs(targets.state[is_kept, 2]) > np.pi).any():
        raise misbehaved(detector, "detect() must give angles in rad; convert with np.radians")

    found = replace(empty_slots(frame, is_kept.shape[1]), has_sine=False)
    is_first = np.arange(is_kept.shape[1]) < is_kept.sum(axis=1, keepdims=True)
    found.values[is_first], found.values[~is_first] = targets.state[is_kept], np.nan
    if targets.variance is not None:
        found.noise_covariance[is_first] = targets.variance[is_kept][..., None] * np.eye(3)
    if targets.overflow is not None:
        found.overflow[:] = targets.overflow
    complete(found, frame, has_variances=targets.variance is not None)
    return packed(found)
