"""Is a peak a target? The probability that noise alone would have raised one as high."""

import math
from functools import lru_cache

import numpy as np

from jcas.detection.likelihood.blind_speeds import notch_factors
from jcas.detection.margin import reported_span
from jcas.radio.kernel import curvature
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.response import response

# With fewer independent values in the gate, their plain mean is too crude a noise level.
FEW_VALUES = 300


def blind_variance(grid: Grid) -> np.ndarray:
    """Of a range and a velocity that could be anywhere in the gate, as a false alarm's are."""
    return np.array([np.ptp(axis.values) ** 2 / 12 for axis in grid.axes])


def searched_power(power: np.ndarray, grid: Grid) -> np.ndarray:
    """Turn |RDM|² (item, range, velocity) into each sample's likelihood, in place.

    The outermost samples are not searched, and get 0.
    """
    power[:, [0, -1]] = power[:, :, [0, -1]] = 0
    if grid.velocity.removes_mean:
        power *= response(grid.velocity).boost.astype(power.dtype)
    return power


def squared(values: np.ndarray) -> np.ndarray:
    power = np.abs(values)
    power *= power
    return power


def mean_level(rdm: np.ndarray, grid: Grid) -> np.ndarray:
    """(item,): the noise power in maps (item, range, velocity), if they held nothing else."""
    ranges, velocities = map(response, grid.axes)
    if ranges.freedom * velocities.freedom < FEW_VALUES:
        white = ranges.whitening @ rdm @ velocities.whitening.conj().T
        return np.mean(np.abs(white.reshape(len(white), -1)) ** 2, axis=1) / notch_factors(grid)[0]
    columns = (velocities.noise_ratio * (velocities.boost > 0))[1:-1].sum()
    total = searched_power(squared(rdm), grid).reshape(len(rdm), -1).sum(axis=1).astype(float)
    return total / (columns * (grid.range.count - 2) * notch_factors(grid)[0])


def level_values(grid: Grid) -> float:
    """How many independent values `mean_level` rests on."""
    ranges, velocities = map(response, grid.axes)
    if (values := ranges.freedom * velocities.freedom) < FEW_VALUES:
        return max(len(ranges.whitening) * len(velocities.whitening), 3)
    return values


def stands_out(
    peak_to_mean: np.ndarray,
    rate: float,
    grid: Grid,
    antennas: int,
    window_cells: np.ndarray | float = np.inf,
) -> np.ndarray:
    """Whether a frame's one peak is detected. Noise passes with the chance `rate`, or always."""
    chance = false_alarm_probability(peak_to_mean, grid, window_cells, antennas)
    return (chance <= rate) & (peak_to_mean > 0)


def stands_out_inside(
    peak_to_mean: np.ndarray, rate: float, grid: Grid, antennas: int
) -> np.ndarray:
    """Whether a peak is detected, by a detector of several echoes with so many false alarms."""
    return peak_to_mean >= threshold_inside(rate, grid, antennas)


@lru_cache(maxsize=256)
def threshold_inside(rate: float, grid: Grid, antennas: int) -> float:
    """The `peak_to_mean` above which noise has so many true peaks a frame in the gate's margin.

    A small gate has only so many peaks, and then it is the height from which on they are counted.
    """
    cells = np.ptp(reported_span(grid), axis=0) / [axis.cell for axis in grid.axes]
    low, high = _lowest_peak(grid, antennas), level_values(grid)
    for _ in range(4):
        heights = np.geomspace(low, high, 100)
        peaks = expected_peaks(heights, grid, cells, antennas, with_edges=False)
        last = np.flatnonzero(peaks[:-1] > rate).max(initial=0)
        low, high = heights[last : last + 2]
    return float(high)


def as_rate(chance: float) -> float:
    """The mean number of false alarms with which a frame has any at that chance."""
    return -math.log1p(-chance) if chance < 1 else math.inf


def _lowest_peak(grid: Grid, antennas: int) -> float:
    """Below this height the characteristic counts holes as well, and says nothing of peaks."""
    return 1 if antennas == 1 else min(3, level_values(grid) / 2)


def false_alarm_probability(
    peak_to_mean: np.ndarray,
    grid: Grid,
    window_cells: np.ndarray | float = np.inf,
    antennas: int = 1,
    with_edges: bool = True,
) -> np.ndarray:
    """The chance that noise alone has a peak as high. The arguments are `expected_peaks`'s."""
    peaks = expected_peaks(peak_to_mean, grid, window_cells, antennas, with_edges)
    return np.where(peak_to_mean > _lowest_peak(grid, antennas), -np.expm1(-peaks), 1)


def expected_peaks(
    peak_to_mean: np.ndarray,
    grid: Grid,
    window_cells: np.ndarray | float = np.inf,
    antennas: int = 1,
    with_edges: bool = True,
) -> np.ndarray:
    """How many peaks as high noise alone has in a frame, anywhere between the samples too.

    The number above t times the noise level is close to the expected Euler
    characteristic of the region above that height (Rice's formula). It is Σ Lⱼ·ρⱼ(t), with

        ρ₀ = e⁻ᵗ,  ρ₁ = √(t/π)·e⁻ᵗ,  ρ₂ = (2t − 1)/2π·e⁻ᵗ,  ρ₃ = (2t − 3)/2π·√(t/π)·e⁻ᵗ.

    For a search over a rectangle of a by b correlation lengths, L = (1, a + b, ab, 0). The angle
    adds a closed circle of length c, which makes L = c·(0, 1, a + b, ab). The level is itself
    measured on n values, which turns each tᵏe⁻ᵗ into Γ(n)/Γ(n − k)·gᵏ(1 − g)ⁿ⁻¹⁻ᵏ with g = t/n.

    This is the threshold of random field theory. See "EC.3D" of the R package MixfMRI,
    https://www.rdocumentation.org/packages/MixfMRI/versions/0.1-4/topics/EC.3D.

    Args:
        peak_to_mean: t, a peak's power over its map's `mean_level`.
        window_cells: (..., 2), the sides of the search if it covers less than the gate.
        antennas: Of the array, if the angle is searched too.
        with_edges: Whether the highest point of a slope counts, where the search ends.
    """
    responses = list(map(response, grid.axes))
    sides = np.minimum([each.searched_cells for each in responses], window_cells)
    a, b = np.moveaxis(sides * np.sqrt([each.noise_curvature for each in responses]), -1, 0)
    n = level_values(grid)
    g = np.clip(peak_to_mean / n, 1 / n, 1)

    def term(k: float) -> np.ndarray:
        return math.exp(math.lgamma(n) - math.lgamma(n - k)) * g**k * (1 - g) ** (n - 1 - k)

    densities = [
        term(0),
        term(1 / 2) / math.sqrt(math.pi),
        (2 * term(1) - term(0)) / (2 * math.pi),
        (2 * term(3 / 2) - 3 * term(1 / 2)) / (2 * math.pi**1.5),
    ]
    if antennas > 1:
        circle = antennas * math.sqrt(curvature(antennas))
        densities = [circle * density for density in densities[1:]]
    peaks = with_edges * (densities[0] + (a + b) * densities[1]) + a * b * densities[2]
    return np.maximum(peaks, 0)
