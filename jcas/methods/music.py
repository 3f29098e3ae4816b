"""MUSIC in range, velocity and angle, with smoothing and a test of the number of echoes."""

from jcas.detection.detections import Detections
from jcas.detection.settings import Subspace
from jcas.detection.subspace.decomposition import caution, subspace_echoes
from jcas.detection.subspace.music import music
from jcas.methods.runner.reporting import track
from jcas.receiver.frame import Frame

__all__ = ["NEEDS", "caution", "detect", "track"]

NEEDS = "antenna_rdms"


def detect(
    frame: Frame, *, subspace: Subspace, false_alarm_rate: float, max_echoes: int
) -> Detections:
    return subspace_echoes(frame, music, subspace.subarray_elements, false_alarm_rate, max_echoes)
