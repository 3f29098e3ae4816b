"""Is a peak a target? The probability that noise alone would have raised one as high."""

import math

import numpy as np

from jcas.rdm.frame import Frame, once_per_frame
from jcas.rdm.grid import Grid
from jcas.rdm.response import response

# With fewer independent values in the gate, their plain mean is too crude a noise level.
FEW_VALUES = 300


@once_per_frame
def searched_power(frame: Frame) -> np.ndarray:
    """(trajectory, range, velocity): the likelihood of each sample, and 0 in the outermost."""
    power = np.abs(frame.rdm)
    power *= power
    power[:, [0, -1]] = power[:, :, [0, -1]] = 0
    if frame.grid.velocity.removes_mean:
        power *= response(frame.grid.velocity).boost.astype(power.dtype)
    return power


@once_per_frame
def mean_level(frame: Frame) -> np.ndarray:
    """(trajectory,): the noise power in the map, if it held nothing else."""
    ranges, velocities = response(frame.grid.range), response(frame.grid.velocity)
    if ranges.freedom * velocities.freedom < FEW_VALUES:
        white = ranges.whitening @ frame.rdm @ velocities.whitening.conj().T
        return np.mean(np.abs(white.reshape(len(white), -1)) ** 2, axis=1)
    columns = (velocities.noise_ratio * (velocities.boost > 0))[1:-1].sum()
    total = searched_power(frame).reshape(len(frame.rdm), -1).sum(axis=1).astype(float)
    return total / (columns * (frame.grid.range.count - 2))


def false_alarm_probability(
    contrast: np.ndarray, grid: Grid, window_cells: np.ndarray | float = np.inf
) -> np.ndarray:
    """The chance that noise peaks at `contrast` times its mean level, between the samples too.

    This is the expected Euler characteristic of the region above that height, Rice's formula in
    two dimensions: e⁻ᵗ·[1 + (a + b)·√(t/π) + ab·(2t − 1)/2π], with a and b the sides of the search
    in correlation lengths. The level is itself measured on n values, which turns each tᵏe⁻ᵗ into
    Γ(n)/Γ(n − k)·gᵏ(1 − g)ⁿ⁻¹⁻ᵏ with g = t/n.

    Args:
        window_cells: (..., 2), the sides of the search if it covers less than the gate.
    """
    responses = response(grid.range), response(grid.velocity)
    sides = np.minimum([each.searched_cells for each in responses], window_cells)
    a, b = np.moveaxis(sides * np.sqrt([each.noise_curvature for each in responses]), -1, 0)
    n = responses[0].freedom * responses[1].freedom
    if n < FEW_VALUES:
        n = max(len(responses[0].whitening) * len(responses[1].whitening), 2)
    g = np.clip(contrast / n, 1 / n, 1)

    def term(k: float) -> np.ndarray:
        return math.exp(math.lgamma(n) - math.lgamma(n - k)) * g**k * (1 - g) ** (n - 1 - k)

    peaks = term(0) + (a + b) * term(1 / 2) / math.sqrt(math.pi)
    peaks += a * b * (2 * term(1) - term(0)) / (2 * math.pi)
    return np.where(contrast > 1, -np.expm1(-peaks), 1)
