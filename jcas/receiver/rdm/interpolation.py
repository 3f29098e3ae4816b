"""The RDM between its samples.

The map is band-limited, so D(q − x)·G⁺ carries samples at x to any q among them. Here those
weights are held as polynomials in the offset from the nearest sample (a Farrow structure). That
makes the map cheap to evaluate and smooth to rounding, which a search in steps of 10 µm needs.
See "sdr.FarrowFractionalDelay",
https://mhostetter.github.io/sdr/latest/api/sdr.FarrowFractionalDelay.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from jcas.radio.kernel import dirichlet, factors
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis

TAPS = 21
DEGREE = 10
UNBROKEN = 2**20
# Bounds are taken at these offsets. The margin covers maxima between them, and single precision.
OFFSETS, MARGIN = np.linspace(0, 1, 33), 1.01


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Polynomials that hold for one sample either side of each sample of an axis."""

    taps: np.ndarray  # (sample, tap): the samples that each polynomial is made from
    weights: np.ndarray  # (sample, power, tap): from those samples to its coefficients

    def ceilings(self, samples: np.ndarray) -> np.ndarray:
        """(column, interval): upper bounds on |RDM| between each of its samples and the next.

        The chord between two samples is nowhere larger than both, and the map leaves its chord by
        no more than the second differences around it allow.
        """
        (by_bend, by_level), magnitude = self._sag, np.abs(samples)
        ceilings = np.abs(np.diff(samples, 2)) @ by_bend.T
        ceilings += np.maximum(magnitude[:, :-1], magnitude[:, 1:])
        ceilings += by_level * magnitude.max(axis=1, keepdims=True)
        return ceilings

    @cached_property
    def overshoot(self) -> np.ndarray:
        """(interval,): the Lebesgue constant, or the most that |RDM| can be over its top sample."""
        weights = polynomial.polyvander(OFFSETS, DEGREE) @ self.weights[1:-2]
        # The outermost intervals are searched only at their inner samples.
        return MARGIN * np.pad(np.abs(weights).sum(axis=-1).max(axis=-1), 1, constant_values=1)

    @cached_property
    def _sag(self) -> tuple[np.ndarray, np.float32]:
        """The most that each second difference, and the rest, can add in each interval."""
        count, width = self.taps.shape
        bends = np.diff(np.eye(width), 2, axis=0)
        by_bend, by_level = np.zeros((count - 1, count - 2), np.float32), 0.0
        for sample in range(1, count - 2):  # the outermost intervals are never searched
            taps = self.taps[sample]
            chord = np.maximum(1 - np.abs(sample + OFFSETS[:, None] - taps), 0)
            sag = polynomial.polyvander(OFFSETS, DEGREE) @ self.weights[sample] - chord
            shares = np.linalg.solve(bends @ bends.T, bends @ sag.T).T
            by_bend[sample, taps[:-2]] = np.abs(shares).max(axis=0)
            by_level = max(by_level, np.abs(sag - shares @ bends).sum(axis=1).max())
        return MARGIN * by_bend, np.float32(MARGIN * by_level + 1e-6)


@cache
def modes(samples: int, length: int) -> tuple[np.ndarray, np.ndarray]:
    """The colouring and the whitening of G = D(x_i − x_j), over a run of samples."""
    cells = np.arange(samples) / SAMPLES_PER_CELL
    return factors(dirichlet(cells[:, None] - cells, length))


def interpolator(axis: Axis, taps: int = TAPS) -> Interpolator:
    """The interpolator of an axis. Near its ends the taps lie to one side."""
    # Uneven symbols do not repeat, as the symbols of a very long frame do not.
    return _interpolator(axis.count, UNBROKEN if axis.uneven else axis.length, taps)


@cache
def _interpolator(count: int, length: int, taps: int) -> Interpolator:
    width = min(taps, count)
    tap = np.arange(width)
    nodes = chebyshev.chebpts1(DEGREE + 1)
    distance = (tap[:, None, None] + nodes[:, None] - tap) / SAMPLES_PER_CELL
    _, whitening = modes(width, length)
    at_nodes = dirichlet(distance, length) @ whitening @ whitening.T
    by_centre = np.linalg.solve(polynomial.polyvander(nodes, DEGREE), at_nodes)

    sample = np.arange(count)
    first_tap = np.clip(sample - width // 2, 0, count - width)
    return Interpolator(first_tap[:, None] + tap, by_centre[sample - first_tap])


def interpolation_matrix(axis: Axis, values: np.ndarray) -> np.ndarray:
    """(value, sample): carries an axis's samples to positions in m or m/s within the gate."""
    return derivative_weights(axis, values, orders=1)[:, 0]


def derivative_weights(axis: Axis, values: np.ndarray, orders: int) -> np.ndarray:
    """(value, order, sample): the same for the map and its first derivatives, per cell."""
    farrow = interpolator(axis)
    nearest, offset = nearest_sample(axis, values)
    weights = powers(offset, orders) @ farrow.weights[nearest]
    weights *= SAMPLES_PER_CELL ** np.arange(orders)[:, None]
    matrix = np.zeros((len(values), orders, axis.count))
    # A sliding window, without the checks that would take longer than all the rest.
    shape = *matrix.shape[:2], axis.count - weights.shape[-1] + 1, weights.shape[-1]
    windows = np.ndarray(shape, float, matrix, strides=(*matrix.strides, matrix.itemsize))
    windows[np.arange(len(values)), :, farrow.taps[nearest, 0]] = weights
    return matrix


def nearest_sample(axis: Axis, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The searched sample nearest to each position in m or m/s, and the offset from it."""
    index = axis.index_of(values)
    nearest = np.minimum(np.maximum(np.rint(index).astype(int), 1), axis.count - 2)
    return nearest, index - nearest


def powers(offset: np.ndarray, orders: int = 3) -> np.ndarray:
    """(item, order, power): uᵖ and its first derivatives."""
    table, exponents = np.zeros((len(offset), orders, DEGREE + 1)), np.arange(1, DEGREE + 1)
    table[:, 0] = np.vander(offset, DEGREE + 1, increasing=True)
    for order in range(1, orders):
        table[:, order, 1:] = table[:, order - 1, :-1] * exponents
    return table
