"""Greedy cancellation with refinement: Newtonized orthogonal matching pursuit."""

from jcas.detection.detections import Detections
from jcas.detection.likelihood.pursuit import pursued_echoes
from jcas.methods.runner.reporting import track
from jcas.receiver.frame import Frame

__all__ = ["NEEDS", "detect", "track"]

NEEDS = "antenna_rdms"


def detect(
    frame: Frame, *, false_alarm_rate: float, max_echoes: int, omp_rounds: int
) -> Detections:
    return pursued_echoes(frame, false_alarm_rate, max_echoes, omp_rounds)
