"""The CPU time that a method itself takes, without the reading or drawing of its frames."""

import time
from collections.abc import Iterator
from functools import wraps
from types import ModuleType
from typing import Any

import numpy as np

# In these a method builds what it keeps: its first frame starts a track, its second follows it.
WARM_UP_FRAMES = 2


class Stopwatch:
    """Times the first track of a run, which pays for all work that the tracks share.

    Attributes:
        method: A stand-in for the method, to be run in its place.
    """

    def __init__(self, method: ModuleType) -> None:
        self._frames_s: list[list[float]] = []  # by track
        self._smoothing_s: list[float] = []

        @wraps(method.track)
        def track(*arguments: Any, **settings: Any) -> Iterator[Any]:
            self._frames_s.append([])
            return _timed(iter(method.track(*arguments, **settings)), self._frames_s[-1])

        def smooth(estimates: list[Any]) -> Any:
            started = time.process_time()
            revised = method.smooth(estimates)
            self._smoothing_s.append(time.process_time() - started)
            return revised

        self.method = ModuleType(method.__name__)
        vars(self.method).update(vars(method), track=track)
        if hasattr(method, "smooth"):
            vars(self.method).update(smooth=smooth)

    @property
    def frame_s(self) -> float:
        """The mean time for a frame of the whole batch, with its share of the smoothing."""
        frames_s = self._frames_s[0]
        warm = frames_s[min(WARM_UP_FRAMES, len(frames_s) - 1) :]
        return float(np.mean(warm)) + sum(self._smoothing_s[:1]) / len(frames_s)


def _timed(estimates: Iterator[Any], times_s: list[float]) -> Iterator[Any]:
    """The harness has each frame ready before it asks for the estimate."""
    started = time.process_time()
    for estimate in estimates:
        times_s.append(time.process_time() - started)
        yield estimate
        started = time.process_time()
