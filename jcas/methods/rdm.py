"""The peak of the native RDM, frame by frame."""

from collections.abc import Iterator

import numpy as np

from jcas.harness.interface import Estimate, measurement
from jcas.rdm.frame import Frame
from jcas.rdm.search import fft_peak


def track(frames: Iterator[Frame], start: np.ndarray | None) -> Iterator[Estimate]:
    for frame in frames:
        yield Estimate(measurement(frame, fft_peak(frame)))
