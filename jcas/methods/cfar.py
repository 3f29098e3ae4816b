"""The textbook detector: a window, a CFAR threshold, peak grouping and interpolation."""

from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.detections import Detections
from jcas.detection.settings import Cfar
from jcas.methods.runner.reporting import track
from jcas.receiver.frame import Frame

__all__ = ["NEEDS", "RESOLUTION_CELLS", "detect", "track"]

NEEDS = "antenna_rdms"
RESOLUTION_CELLS = 1  # echoes closer than this give one peak


def detect(
    frame: Frame, *, cfar: Cfar, false_alarm_rate: float, max_echoes: int, antenna_error: float
) -> Detections:
    return cfar_echoes(frame, cfar, false_alarm_rate, max_echoes, antenna_error)
