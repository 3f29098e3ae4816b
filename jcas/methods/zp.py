"""The peak of the RDM after zero-padding the subcarriers, frame by frame."""

from collections.abc import Iterator

import numpy as np

from jcas.harness.interface import Estimate, measurement
from jcas.rdm.frame import Frame
from jcas.rdm.search import padded_peak


def track(
    frames: Iterator[Frame], start: np.ndarray | None, *, zero_padding: int
) -> Iterator[Estimate]:
    for frame in frames:
        yield Estimate(measurement(frame, padded_peak(frame, zero_padding)))
