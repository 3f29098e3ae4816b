"""What strong echoes leave in the residual where they are not as modelled: a local threshold.

The model is a point that holds its range and its velocity for a frame. A real one migrates in
range and accelerates, and phase noise or a mover far outside the gate lays a ridge across the map.
Each would be taken for further echoes.
"""

from functools import reduce

import numpy as np

from jcas.detection.likelihood.atoms import Atoms, by_range
from jcas.detection.likelihood.joint_fit import Fit
from jcas.radio.kernel import curvature
from jcas.radio.numerology import Radio
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.response import response

MAX_ACCELERATION_MPS2 = 30
SIGNIFICANT = 8  # times the noise
DOMINANCE = 4  # over the other low derivatives, all of which an echo yet to be found would raise
MARGIN = 2
UP_TO_SECOND_ORDER = np.indices((3, 3, 3)).sum(axis=0) <= 2
RIDGE_SAMPLES = 16  # along a shorter axis, a ridge cannot be told from an echo
RIDGE_TO_PEAK = 12  # an echo stands at least so far above the lower quartile of its row and column


def most_misfit(fit: Fit, radio: Radio) -> np.ndarray:
    """(item, echo): the most energy that migration and acceleration can leave of each echo.

    Both are quadratic phases across the frame, whose variances follow from the cells crossed.
    """
    velocity_cells = MAX_ACCELERATION_MPS2 * radio.frame_duration_s / radio.velocity_cell_mps
    share = np.pi**2 * (_cells_crossed(fit, radio) ** 2 / 36 + velocity_cells**2 / 180)
    return MARGIN * np.minimum(share, 1) * np.abs(fit.amplitudes) ** 2


def motion_floor(
    fit: Fit, residual: np.ndarray, grid: Grid, radio: Radio, noise: np.ndarray
) -> np.ndarray:
    """(item, range, velocity): the power up to which the residual may be due to such motion.

    It is measured, as the residual's second derivatives in quadrature to each echo. Two close
    echoes of like phase leave theirs in phase, and so are still told apart. `noise` is that
    at each (item, echo).
    """
    antennas = residual.shape[1]
    atoms = Atoms(fit.places, grid, antennas, orders=3)
    # The squared norms of the derivatives, of what is orthogonal to the echo itself.
    curvatures = *(response(axis).curvature for axis in grid.axes), curvature(max(antennas, 2))
    ranges, velocities, directions = (np.array([1, x, 0.8 * x**2]) for x in curvatures)
    left = atoms.project(by_range(residual)) / np.sqrt(
        reduce(np.multiply.outer, (ranges, directions, velocities))
    )
    left *= np.exp(-1j * np.angle(fit.amplitudes))[..., None, None, None]
    moving = left[..., 1, 0, 1].imag ** 2 + left[..., 0, 0, 2].imag ** 2
    other = np.sum(np.abs(left[..., UP_TO_SECOND_ORDER]) ** 2, axis=-1) - moving
    is_motion = moving > np.maximum(SIGNIFICANT * noise, DOMINANCE * other)
    # The migration is known from the velocity, though it leaves less than this once it is large.
    expected = (
        np.abs(fit.amplitudes)
        * _cells_crossed(fit, radio)
        * np.sqrt(ranges[1] * velocities[1])
        / (2 * np.pi)
    )
    unexpected = np.abs(left[..., 1, 0, 1].imag - 0.85 * expected) - 0.4 * np.abs(expected)
    is_motion &= unexpected < np.sqrt(SIGNIFICANT * noise)
    energy = np.minimum(moving, most_misfit(fit, radio)) * is_motion

    along_range, along_velocity = (
        np.minimum((np.abs(each) ** 2 / norms[:, None]).sum(axis=2), 1)
        for each, norms in zip(atoms.responses(grid), (ranges, velocities), strict=True)
    )
    return (MARGIN * energy[..., None] * along_range).mT @ along_velocity


def ridge_floor(power: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """(item, range, velocity): the power up to which a sample may be part of a ridge.

    Args:
        power: (item, range, velocity), of a beam or the antennas' mean.
        noise: (item,), its usual value.
    """
    along_range, along_velocity = (_ridges(lines, noise) for lines in (power.mT, power))
    return np.maximum(along_range[:, None], along_velocity[..., None])


def is_on_ridge(power: np.ndarray, sample: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """(item,): whether one sample (item, 2) of each map lies under its `ridge_floor`."""
    items, (row, column) = np.arange(len(power)), sample.T
    lines = power[items, :, column], power[items, row]
    return power[items, row, column] < np.maximum(
        *(_ridges(x[:, None], noise)[:, 0] for x in lines)
    )


def _ridges(lines: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """(item, line) from (item, line, sample). Sidelobes alternate, so neighbours are averaged."""
    if lines.shape[-1] < RIDGE_SAMPLES:
        return np.zeros(lines.shape[:2])
    pairs = lines[..., 1:-2] + lines[..., 2:-1]
    low = pairs.shape[-1] // 4
    height = np.partition(pairs, low, axis=-1)[..., low] / 2 - noise[:, None]
    return np.where(height > 2 * noise[:, None], RIDGE_TO_PEAK * height, 0)


def _cells_crossed(fit: Fit, radio: Radio) -> np.ndarray:
    """(item, echo): by how many range cells each comes nearer during the frame."""
    return (
        fit.places[..., 1] * radio.velocity_cell_mps * radio.frame_duration_s / radio.range_cell_m
    )
