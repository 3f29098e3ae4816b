"""Follow one trajectory with any method, as rows that a user can read."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from jcas.echoes.measurement import blind_variance, measure
from jcas.harness.loading import typed_settings
from jcas.harness.registry import Method
from jcas.harness.running import run
from jcas.harness.tracks import Row
from jcas.rdm.frame import Frame
from jcas.rdm.grid import Grid


def follow(frames: Iterable[Frame], method: Method, values: Mapping[str, Any]) -> Iterator[Row]:
    """Run a method from an estimated start. `values` holds the keys of `MethodSettings`.

    A method that takes no `false_alarm_rate`, like the paper's six, assumes a target in every
    frame. It is given only frames with a detection, and starts anew after each gap.
    """
    settings = typed_settings(method.module, method.settings(values))
    if "false_alarm_rate" in settings:
        yield from _rows(frames, method, settings)
        return

    def has_target(frame: Frame) -> bool:
        return bool(measure(frame, values["false_alarm_rate"]).detected)

    for is_detected, stretch in groupby(frames, has_target):
        if is_detected:
            yield from _rows(stretch, method, settings)
        else:
            yield from (Row(frame.time_s) for frame in stretch)


def _rows(frames: Iterable[Frame], method: Method, settings: Mapping[str, Any]) -> Iterator[Row]:
    seen: deque[tuple[float, Grid, int]] = deque()  # a smoother answers long after its frames

    def noting() -> Iterator[Frame]:
        for frame in frames:
            seen.append((frame.time_s, frame.grid, frame.radio.antennas))
            yield frame

    for (estimate,) in run(method.module, noting(), [None], settings):
        time_s, grid, antennas = seen.popleft()
        variance = np.full(3, np.nan) if estimate.variance is None else estimate.variance[0]
        is_detected = estimate.detected is None or bool(estimate.detected[0])
        if is_detected or variance[0] < blind_variance(grid)[0] / 2:  # or it is coasting
            scale = np.array([1, 1, np.degrees(1) if antennas > 1 else np.nan])
            state, std = (estimate.state[0] * scale).tolist(), (np.sqrt(variance) * scale).tolist()
            yield Row(time_s, state[0], state[1], state[2], is_detected, *std)
        else:
            yield Row(time_s)
