"""A cosine window, applied to a map that was made without it."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from jcas.radio.kernel import real_times_complex
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.interpolation import TAPS
from jcas.receiver.rdm.response import response

PEDESTALS = {"none": 1.0, "hann": 0.5, "hamming": 0.54}  # a, in a + (1 − a)·cos(2πn/L)
RIDGE = 1e-9  # keeps an extrapolation from amplifying the rounding of single precision


@lru_cache(maxsize=16)
def windowed_grid(grid: Grid, window: str) -> Grid:
    """The grid of the windowed map. An axis that has a window already keeps it."""
    ranges, velocities = (windowed_axis(axis, window) for axis in grid.axes)
    return replace(grid, range=ranges, velocity=velocities)


def windowed(rdms: np.ndarray, grid: Grid, window: str) -> np.ndarray:
    """Maps (..., range, velocity) as the receiver would have made them on `windowed_grid`.

    That is exact within the gate. In the guard cell it rests on an extrapolation.
    """
    if windowed_grid(grid, window) == grid:
        return rdms
    ranges, velocities = (_convolution(axis, window) for axis in grid.axes)
    return _times(ranges, _times(velocities.conj(), rdms.mT).mT)


def _times(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    return real_times_complex(matrix, columns) if np.isrealobj(matrix) else matrix @ columns


def _cosine(axis: Axis, pedestal: float) -> np.ndarray:
    return pedestal + (1 - pedestal) * np.cos(2 * np.pi * axis.offsets / axis.length)


def windowed_axis(axis: Axis, window: str) -> Axis:
    pedestal = PEDESTALS[window]
    if pedestal == 1 or np.ptp(axis.weights[axis.weights > 0]) > 0:
        return axis
    return axis.weighted(axis.weights * _cosine(axis, pedestal), axis.removes_mean)


@lru_cache(maxsize=16)
def _convolution(axis: Axis, window: str) -> np.ndarray:
    """(sample, sample): the window as three taps, a cell apart."""
    if (result := windowed_axis(axis, window)) == axis:
        return np.eye(axis.count, dtype=np.float32)
    extended, cell, pedestal = _extension(axis), SAMPLES_PER_CELL, PEDESTALS[window]
    neighbours = extended[: -2 * cell] + extended[2 * cell :]
    matrix = pedestal * extended[cell:-cell] + (1 - pedestal) / 2 * neighbours
    matrix /= axis.weights @ _cosine(axis, pedestal)
    if axis.removes_mean and 0 <= -axis.first < axis.count:
        # The mean must be taken under the window too, or each echo leaves a ghost at rest.
        matrix -= np.outer(response(result).static, matrix[-axis.first])
    is_real = np.abs(matrix.imag).max() < 1e-4 * np.abs(matrix.real).max()
    return matrix.real.astype(np.float32) if is_real else matrix.astype(np.complex64)


def _extension(axis: Axis) -> np.ndarray:
    """(sample, sample): the map with a cell more at each end, by linear prediction."""
    taps, cell = min(TAPS, axis.count), SAMPLES_PER_CELL
    turns = np.outer(np.arange(taps + cell) / cell, axis.offsets) / axis.length
    waves = np.exp(2j * np.pi * turns)
    correlation = np.real_if_close((waves * axis.weights) @ waves.conj().T, tol=1e6)
    known = correlation[:taps, :taps] + RIDGE * np.eye(taps)
    onward = np.linalg.solve(known, correlation[:taps, taps:]).conj().T
    extended = np.eye(axis.count + 2 * cell, axis.count, -cell, dtype=complex)
    extended[-cell:, -taps:], extended[:cell, :taps] = onward, onward[::-1, ::-1].conj()
    return extended
