"""Biases pass a tracker by: they go with its detections, and are added to what it answers."""

from dataclasses import replace

import numpy as np

from jcas.detection.bearing import ANY_ANGLE_RAD2, sine_at
from jcas.detection.detections import Detections
from jcas.radio.kernel import centred
from jcas.receiver.frame import Frame
from jcas.scene.truth import ANGLE
from jcas.tracking.answers import Targets

UNKNOWN_BEARING = 1.0  # a variance that spans all directions


def with_bias(found: Detections, frame: Frame, antenna_error: float) -> Detections:
    """With the biases that the receiver measured or, if it did not, with those of stated errors.

    Uncalibrated antennas show one echo in any direction, so there a tracker must ignore bearings.
    """
    bias, radio = frame.bias_variance, frame.radio
    if bias is None and antenna_error and radio.antennas > 1:
        phases = 2 * np.pi / radio.array.period * centred(radio.antennas)
        bias = np.tile([0, 0, antenna_error**2 / (2 * phases @ phases)], (len(frame.rdm), 1))
    if bias is None:
        return found
    is_unknown = np.isinf(bias)[:, None] & found.is_filled[..., None]
    scatter = np.where(is_unknown, UNKNOWN_BEARING, found.scatter)
    return replace(found, scatter=scatter, bias_variance=bias)


def widened(answer: Targets, found: Detections | None) -> Targets:
    """With variances that include the biases of the detections behind it."""
    if answer.variance is None or not found or found.bias_variance is None:
        return answer
    added = np.broadcast_to(found.bias_variance[:, None], answer.state.shape).copy()
    sine = np.sin(answer.state[..., ANGLE])
    added[..., ANGLE] = sine_at(found.radio.array).to_angle(sine, added[..., ANGLE])[1]
    room = np.maximum(ANY_ANGLE_RAD2 - answer.variance[..., ANGLE], 0)
    added[..., ANGLE] = np.minimum(added[..., ANGLE], room)
    return replace(answer, variance=answer.variance + added)
