"""The textbook detector: a window, a CFAR threshold, peak grouping and interpolation."""

from collections.abc import Iterator

import numpy as np

from jcas.harness.interface import Targets
from jcas.harness.textbook_settings import Cfar
from jcas.rdm.frame import Frame
from jcas.textbook.cfar import cfar_targets

NEEDS = "antenna_rdms"


def track(
    frames: Iterator[Frame],
    start: np.ndarray | None,
    *,
    cfar: Cfar,
    false_alarm_rate: float,
    max_echoes: int,
) -> Iterator[Targets]:
    for frame in frames:
        yield cfar_targets(frame, cfar, false_alarm_rate, max_echoes)
