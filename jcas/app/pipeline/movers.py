"""Whether a recording holds more movers than the one that a one-target method follows."""

from collections.abc import Iterator

import numpy as np

from jcas.detection.likelihood.several import joint_echoes
from jcas.methods.runner.settings import MethodSettings
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.scene.truth import ANGLE, RANGE, VELOCITY

SAMPLES, MAX_STRIDE = 8, 32  # a search for all echoes costs more than the rest of a frame
MAX_ECHOES = 8
STRICT_RATE = 1e-6  # so that false alarms raise no warning
SIGMAS = 4
BODY_M = 1.0  # a person's echoes lie so close together
STATIC_CELLS, EDGE_CELLS = 0.1, 2


class FurtherMovers:
    """Looks at a sample of the frames."""

    def __init__(self, frames: int, settings: MethodSettings) -> None:
        self._stride, self._settings = min(max(1, frames // SAMPLES), MAX_STRIDE), settings
        self._searched = self._crowded = self._in_a_row = self._most_in_a_row = 0

    def look(self, index: int, frame: Frame) -> None:
        if index % self._stride:
            return
        is_crowded = has_several_movers(frame, self._settings)
        self._searched += 1
        self._crowded += is_crowded
        self._in_a_row = (self._in_a_row + 1) * is_crowded
        self._most_in_a_row = max(self._most_in_a_row, self._in_a_row)

    def warnings(self) -> Iterator[str]:
        if self._crowded and self._most_in_a_row >= min(2, self._searched):
            yield (
                f"Warning: there are further movers in {self._crowded} of {self._searched} sampled "
                "frames. This method follows one, and may swap between them. Use "
                "--method multi_kalman to track them all."
            )


def has_several_movers(frame: Frame, settings: MethodSettings) -> bool:
    """Whether a moving echo lies too far from the strongest to be a part of the same body."""
    found = joint_echoes(frame, STRICT_RATE, MAX_ECHOES, settings.antenna_error)
    state, error = found.state[0], SIGMAS * np.sqrt(found.variance[0])
    is_mover = np.abs(state[:, VELOCITY]) > np.maximum(
        error[:, VELOCITY], STATIC_CELLS * frame.grid.velocity.cell
    )
    is_mover &= ~_may_be_sidelobe(state, frame.grid)
    state, error = state[is_mover], error[is_mover]

    along_m = np.abs(state[:, RANGE] - state[:1, RANGE]) - error[:, RANGE] - error[:1, RANGE]
    across_rad = np.abs(state[:, ANGLE] - state[:1, ANGLE]) - error[:, ANGLE] - error[:1, ANGLE]
    distance_m = frame.radio.link.distance_from_receiver(state[:1])
    across_m = across_rad * distance_m * (frame.radio.antennas > 1)
    size_m = max(BODY_M, settings.body_size_m)
    return bool((np.hypot(np.fmax(along_m, 0), np.fmax(across_m, 0)) > size_m).any())


def _may_be_sidelobe(state: np.ndarray, grid: Grid) -> np.ndarray:
    """(echo,): whether it is in line with an echo outside the gate.

    The sidelobes of such an echo are fitted as a cluster of echoes at the gate's edge.
    """
    cells = [axis.cell for axis in grid.axes]
    places, (low, high) = (
        state[:, :ANGLE] / cells,
        np.transpose([x.span for x in grid.axes]) / cells,
    )
    apart = np.abs(places[:, None] - places)
    is_clustered = (apart < 1).all(axis=-1).sum(axis=1, keepdims=True) > 2
    is_outside = np.minimum(places - low, high - places) < EDGE_CELLS * is_clustered
    return (is_outside & (apart[..., ::-1] < EDGE_CELLS)).any(axis=(1, 2))
