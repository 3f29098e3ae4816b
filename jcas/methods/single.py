"""Follow one trajectory with any method, as rows that a user can read."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from jcas.methods.gridless import blind_variance, gridless_estimate
from jcas.methods.interface import run
from jcas.methods.loading import typed_settings
from jcas.methods.registry import Method
from jcas.rdm.frame import Frame


class Row(NamedTuple):
    """One frame of a track. What is not known is NaN."""

    time_s: float
    range_m: float
    velocity_mps: float
    angle_deg: float
    detected: bool
    range_std_m: float
    velocity_std_mps: float
    angle_std_deg: float


def follow(frames: Iterable[Frame], method: Method, values: Mapping[str, Any]) -> Iterator[Row]:
    """Run a method from an estimated start. `values` holds the keys of `MethodSettings`."""
    seen: deque[tuple[float, bool, float, bool]] = deque()

    def noting() -> Iterator[Frame]:
        for frame in frames:
            # The paper's methods always report a peak, so they borrow this decision.
            detected = gridless_estimate(frame, values["false_alarm_rate"]).detected
            blind_m2, has_angle = blind_variance(frame.grid)[0], frame.radio.antennas > 1
            seen.append((frame.time_s, bool(detected), blind_m2, has_angle))
            yield frame

    settings = typed_settings(method.module, method.settings(values))
    for (estimate,) in run(method.module, noting(), [None], settings):
        time_s, is_detected, blind_m2, has_angle = seen.popleft()
        variance = np.full(3, np.nan) if estimate.variance is None else estimate.variance[0]
        is_coasting = False
        if estimate.detected is not None:
            is_detected, is_coasting = bool(estimate.detected[0]), variance[0] < blind_m2 / 2
        scale = np.array([1, 1, np.degrees(1) if has_angle else np.nan])
        if not (is_detected or is_coasting):
            scale[:] = np.nan
        state, std = (estimate.state[0] * scale).tolist(), (np.sqrt(variance) * scale).tolist()
        yield Row(time_s, state[0], state[1], state[2], is_detected, *std)
