"""An array's beams, as further axes of the map. They are sampled every half cell, and wrap."""

from functools import reduce

import numpy as np

from jcas.detection.cfar.lobes import lobes
from jcas.detection.cfar.window import windowed_axis
from jcas.radio.array import Array
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis

USUAL_ERROR = 0.15  # RMS, of the antennas' complex gains: 1 dB and 5°
ERROR_PEAK = 2.2  # times its RMS; the detector's margin on sidelobes comes on top
FEWEST_TAPERED = 8  # antennas in a line. With fewer, a taper's main lobe fills the view.


class Beams:
    """A beam is a flat index over the `axes`: one for each side of several antennas.

    Attributes:
        weights: (beam, antenna), with a gain of 1.
        envelope: (peak's beam, beam): the most that an echo leaves there, over its peak.
        neighbours: (axis, beam, 3): each beam between those on either side of it.
    """

    def __init__(self, array: Array, window: str, antenna_error: float) -> None:
        self.axes = [_axis(line, window) for line in (array, array.column) if line.columns > 1]
        self.shape = tuple(axis.count for axis in self.axes)
        one: np.ndarray = np.ones((1, 1))
        weights = reduce(np.kron, map(_weights, self.axes), one)
        by_column = np.arange(array.antennas).reshape(array.columns, array.rows)
        self.weights = weights[:, by_column.T.ravel()].astype(np.complex64)
        self.noise_gain = float(np.sum(np.abs(self.weights[0]) ** 2))

        # Errors of the antennas scatter an echo evenly over all beams, whatever the taper.
        floor = ERROR_PEAK * max(antenna_error, USUAL_ERROR) * np.sqrt(self.noise_gain)
        self.envelope = np.minimum(reduce(np.kron, map(_envelope, self.axes), one) + floor, 1)

        beams = np.arange(len(self.weights)).reshape(self.shape)
        self.neighbours = [
            np.stack([np.roll(beams, shift, axis).ravel() for shift in (1, 0, -1)], axis=1)
            for axis in range(beams.ndim)
        ]

    def highest_around(self, magnitudes: np.ndarray) -> np.ndarray:
        """(sample, beam): the largest of each beam and its neighbours, diagonal ones too."""
        for before, _, after in map(np.transpose, self.neighbours):
            either = np.maximum(magnitudes[:, before], magnitudes[:, after])
            magnitudes = np.maximum(magnitudes, either)
        return magnitudes


def _axis(line: Array, window: str) -> Axis:
    count = SAMPLES_PER_CELL * line.columns
    axis = Axis(line.columns, line.cell, -count // 2, count)
    return windowed_axis(axis, window) if line.columns >= FEWEST_TAPERED else axis


def _weights(axis: Axis) -> np.ndarray:
    return np.exp(-2j * np.pi * np.outer(axis.cells, axis.offsets) / axis.length) * axis.weights


def _envelope(axis: Axis) -> np.ndarray:
    """That of the middle beam, turned around the circle."""
    beams, middle = np.arange(axis.count), axis.count // 2
    return lobes(axis).envelope[middle, (middle + beams - beams[:, None]) % axis.count]
