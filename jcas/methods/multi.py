"""All echoes of each frame, by joint maximum likelihood, each with its own variances."""

from collections.abc import Iterator

import numpy as np

from jcas.echoes.bearing import in_angles
from jcas.echoes.measurement import bearing_of
from jcas.echoes.several import all_echoes
from jcas.harness.interface import Targets
from jcas.rdm.frame import Frame

NEEDS = "antenna_rdms"


def track(
    frames: Iterator[Frame], start: np.ndarray | None, *, false_alarm_rate: float, max_echoes: int
) -> Iterator[Targets]:
    for frame in frames:
        yield multi_estimate(frame, false_alarm_rate, max_echoes)


def multi_estimate(frame: Frame, false_alarm_rate: float = 1e-3, max_echoes: int = 32) -> Targets:
    """The echoes that stand out from noise at that rate a frame, the strongest first."""
    position, variance, overflow = all_echoes(frame, false_alarm_rate, max_echoes)
    return Targets(*in_angles(position, variance, bearing_of(frame)), overflow=overflow)
