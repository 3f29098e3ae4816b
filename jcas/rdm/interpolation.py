"""The RDM between its samples.

The map is band-limited, so D(q − x)·G⁺ carries samples at x to any q among them. Here those
weights are held as polynomials in the offset from the nearest sample (a Farrow structure). That
makes the map cheap to evaluate and smooth to rounding, which a search in steps of 10 µm needs.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import chebyshev, polynomial

from jcas.rdm.grid import SAMPLES_PER_CELL, Axis
from jcas.rdm.kernel import dirichlet, modes

TAPS = 21
DEGREE = 10


@dataclass(frozen=True, eq=False)
class Interpolator:
    """Polynomials that hold for one sample either side of each sample of an axis."""

    taps: np.ndarray  # (sample, tap): the samples that each polynomial is made from
    weights: np.ndarray  # (sample, power, tap): from those samples to its coefficients

    @cached_property
    def envelope(self) -> np.ndarray:
        """(sample, sample): envelope @ |samples| bounds |RDM| within half a sample of each."""
        count = len(self.taps)
        offsets = np.linspace(-0.5, 0.5, 33)
        weights = np.abs(polynomial.polyvander(offsets, DEGREE) @ self.weights)
        positions = np.arange(count)[:, None] + offsets
        weights[(positions < 1) | (positions > count - 2)] = 0  # never searched
        envelope = np.zeros((count, count), np.float32)
        # The margin covers the maxima between the offsets tried, and single precision.
        np.put_along_axis(envelope, self.taps, 1.01 * weights.max(axis=1), axis=1)
        return envelope


@cache
def interpolator(axis: Axis) -> Interpolator:
    """The interpolator of an axis. Near its ends the taps lie to one side."""
    width = min(TAPS, axis.count)
    tap = np.arange(width)
    nodes = chebyshev.chebpts1(DEGREE + 1)
    distance = (tap[:, None, None] + nodes[:, None] - tap) / SAMPLES_PER_CELL
    _, whitening = modes(width, axis.length)
    at_nodes = dirichlet(distance, axis.length) @ whitening @ whitening.T
    by_centre = np.linalg.solve(polynomial.polyvander(nodes, DEGREE), at_nodes)

    sample = np.arange(axis.count)
    first_tap = np.clip(sample - width // 2, 0, axis.count - width)
    return Interpolator(first_tap[:, None] + tap, by_centre[sample - first_tap])


def interpolation_matrix(axis: Axis, values: np.ndarray) -> np.ndarray:
    """(value, sample): carries an axis's samples to positions in m or m/s within the gate."""
    farrow = interpolator(axis)
    index = axis.index_of(values)
    nearest = np.clip(np.rint(index).astype(int), 1, axis.count - 2)
    powers = polynomial.polyvander(index - nearest, DEGREE)
    weights = np.einsum("vp,vpt->vt", powers, farrow.weights[nearest])
    matrix = np.zeros((len(values), axis.count))
    np.put_along_axis(matrix, farrow.taps[nearest], weights, axis=1)
    return matrix
