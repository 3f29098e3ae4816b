"""The local level that a peak must stand out from: the noise, and what strong echoes leave there.

No echo is quite the point that is fitted. What is left of one would be taken for further echoes,
and the more of them, the stronger it is. So each kind of misfit is measured in the residual, and
counts as noise where it lies.
"""

import numpy as np

from jcas.detection.false_alarms import squared
from jcas.detection.likelihood.atoms import Atoms
from jcas.detection.likelihood.flaws import MOST_RIPPLE, most_noise, nearest_samples, ripple_of
from jcas.detection.likelihood.joint_fit import Fit
from jcas.detection.likelihood.misfit import motion_floor
from jcas.detection.likelihood.noise import USUAL_THRESHOLD, noise_of
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.response import response

DYNAMIC_RANGE = 1e-9  # below the strongest echo, single precision and interpolation end
CLEAN = 4  # a point must explain so many times more than it leaves in the column
FLOOR_OVER_LEVEL = 8  # a floor is the most that a misfit reaches, and a level its mean


def least_level(fit: Fit) -> np.ndarray:
    return DYNAMIC_RANGE * fit.explained + np.finfo(np.float32).tiny


def echo_powers(fit: Fit) -> np.ndarray:
    """(item, echo). Echoes that all but coincide may have huge amplitudes, which cancel."""
    return np.minimum(squared(fit.amplitudes), fit.seen_power)


def ripple_levels(fit: Fit, energy: np.ndarray, grid: Grid) -> np.ndarray:
    """(item, echo, velocity): the level in each echo's column, from its `Ripple.energy`."""
    level = np.minimum(CLEAN * energy, MOST_RIPPLE * echo_powers(fit)) / USUAL_THRESHOLD
    if not level.any():
        return np.zeros((*level.shape, grid.velocity.count))
    along = Atoms(fit.places[..., :2], grid, antennas=1, orders=1).responses(grid)[1][:, :, 0]
    shape = squared(along) * response(grid.velocity).boost
    shape /= np.maximum(shape.max(axis=2, keepdims=True), 1e-9)
    # A peak lies between the samples, so a null at one of them is no shelter.
    shape[..., 1:-1] = np.maximum(shape[..., 1:-1], (shape[..., :-2] + shape[..., 2:]) / 2)
    return level[..., None] * shape


def misfit_level(
    fit: Fit,
    residual: np.ndarray,
    frame: Frame,
    noise: np.ndarray,
    spare_points: int = 0,
    may_ripple: np.ndarray | bool = True,
) -> np.ndarray:
    """(item, range, velocity): what the fit's echoes add to the level of its residual.

    Args:
        noise: (item, range), in a beam.
        spare_points: As for `ripple_of`.
        may_ripple: (item,), whether that is to be measured.
    """
    grid = frame.grid
    noise = np.take_along_axis(noise, nearest_samples(fit.places, grid)[0], axis=1)
    ripple = ripple_of(fit, residual, grid, np.where(may_ripple, noise.T, np.inf).T, spare_points)
    level = motion_floor(fit, residual, grid, frame.radio, noise) / FLOOR_OVER_LEVEL
    return level + ripple_levels(fit, ripple.energy, grid).sum(axis=1, keepdims=True)


def local_level(
    fit: Fit | None, residual: np.ndarray, beams: np.ndarray, frame: Frame, is_quiet: bool = False
) -> np.ndarray:
    """(item, beam, range, velocity or 1): the level for faint peaks in `beams` of a residual.

    A misfit too faint to be measured is there in every frame all the same, and a tracker would add
    it up. So each echo's column is taken to hold as much as may have gone unseen.
    """
    grid, (items, count) = frame.grid, beams.shape[:2]
    least = least_level(fit) if fit else np.full(items, np.finfo(np.float32).tiny)
    noise = noise_of(beams.reshape(-1, *grid.shape), grid, least.repeat(count))
    level, median = (x.reshape(items, count, -1) for x in noise)
    if not fit or not fit.places.shape[1]:
        return level[..., None]
    median = median.max(axis=1)
    unseen = np.take_along_axis(median, nearest_samples(fit.places, grid)[0], axis=1)
    unseen = ripple_levels(fit, most_noise(residual.shape[1]) * unseen, grid).sum(axis=1)
    seen = 0 if is_quiet else misfit_level(fit, residual, frame, median)
    misfit = np.maximum(seen, unseen[:, None])
    return np.add(level[..., None], misfit[:, None], dtype=np.float32)
