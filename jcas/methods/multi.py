"""All echoes of each frame, by joint maximum likelihood, each with its own variances."""

from jcas.detection.detections import Detections
from jcas.detection.likelihood.several import echoes_to_track, joint_echoes
from jcas.detection.likelihood.warm_start import LastEchoes
from jcas.methods.runner.reporting import track
from jcas.receiver.frame import Frame
from jcas.tracking.answers import Targets
from jcas.tracking.conversion import as_targets

__all__ = ["NEEDS", "WARM_START", "detect", "multi_estimate", "track"]

NEEDS = "antenna_rdms"
WARM_START = LastEchoes  # each run of frames gets one, as `last`


def detect(
    frame: Frame,
    last: LastEchoes | None = None,
    *,
    false_alarm_rate: float,
    max_echoes: int,
    antenna_error: float,
) -> Detections:
    """In the antennas' maps or, if the frame has none, in the paper's beam. Faint peaks follow."""
    return echoes_to_track(frame, false_alarm_rate, max_echoes, antenna_error, last)


def multi_estimate(
    frame: Frame, false_alarm_rate: float = 1e-3, max_echoes: int = 32, antenna_error: float = 0.0
) -> Targets:
    """The echoes that stand out from noise at that rate a frame, the strongest first.

    It needs `frame.antenna_rdms`, since one beam would give all echoes one angle.
    """
    if frame.radio.antennas > 1:
        _ = frame.antenna_rdms  # which says how to ask for them
    return as_targets(joint_echoes(frame, false_alarm_rate, max_echoes, antenna_error))
