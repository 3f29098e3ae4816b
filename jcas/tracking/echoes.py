"""A frame's detections as a tracker weighs them: one flat list for all trajectories."""

from typing import NamedTuple

import numpy as np

from jcas.detection.detections import Detections
from jcas.detection.false_alarms import expected_peaks
from jcas.detection.margin import reported_span
from jcas.errors import InputError
from jcas.radio.kernel import curvature
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.answers import Targets
from jcas.tracking.assignment import Pairs
from jcas.tracking.space import Space

CLUSTER_CELLS = 0.5
CLUSTER_SCALE = 9  # on the variance of three or more close detections, whose errors have long tails
CLEAR_DB = 18  # the SNR that a detection is granted if its detector states none


class Echoes(NamedTuple):
    """In the order of their trajectories. Each array is (echo,), or (echo, 3) like the position."""

    owner: np.ndarray  # the trajectory
    position: np.ndarray
    variance: np.ndarray
    scatter: np.ndarray  # the further variance of an echo that stands for a body
    snr_db: np.ndarray
    power_db: np.ndarray
    is_clear: np.ndarray  # it passed its detector's threshold
    is_crowded: np.ndarray  # two more such lie close by
    lesser_parts: np.ndarray  # how many clear but far weaker detections it has gathered
    noise_peaks: np.ndarray  # how many as high noise has in a frame, for each dB
    volume: np.ndarray  # over which those are spread

    def take(self, which: np.ndarray) -> "Echoes":
        return Echoes(*(part[which] for part in self))


def echoes_of(found: Detections | Targets, space: Space, grid: Grid) -> Echoes:
    if isinstance(found, Detections):
        is_filled = found.is_filled & (found.detected | (found.peak_to_mean > 0))
        position, variance = _in_sines(found.state[is_filled], found.variance[is_filled], space)
        snr_db, power_db, heights, is_clear = (
            x[is_filled] for x in (found.snr_db, found.power_db, found.peak_to_mean, found.detected)
        )
        # What overflows a detector comes among its faint peaks, however strong it is.
        is_clear = is_clear | (found.overflow[np.nonzero(is_filled)[0]] & (snr_db > CLEAR_DB))
        antennas = space.array.antennas if found.has_sine else 1
    else:
        is_filled = _checked(found)
        stated = None if found.variance is None else found.variance[is_filled]
        position, variance = _in_sines(found.state[is_filled], stated, space)
        snr_db = power_db = heights = np.full(len(position), np.nan)
        is_clear, antennas = np.ones(len(position), bool), space.array.antennas

    owner, variance = np.nonzero(is_filled)[0], np.maximum(variance, (1e-9 * space.cells) ** 2)
    # Where none is stated, the SNR is the one that would give such a range its variance.
    implied = space.cells[0] ** 2 / (2 * curvature(grid.range.length) * variance[:, 0])
    snr_db = np.where(np.isnan(snr_db), np.maximum(10 * np.log10(implied), CLEAR_DB), snr_db)
    neighbours = _neighbours(position, owner, is_clear, space)
    variance[neighbours > 1] *= CLUSTER_SCALE
    # An angle that is not measured, or is the same for all echoes, must weigh for nothing. The root
    # is about the inverse density of the difference of two such angles.
    sines = np.maximum(space.array.period * (antennas > 1), np.sqrt(3 * np.pi * variance[:, 2]))
    return Echoes(
        owner,
        position,
        variance,
        scatter=0 * variance,
        snr_db=snr_db,
        power_db=np.where(np.isnan(power_db), snr_db, power_db),
        is_clear=is_clear,
        is_crowded=neighbours > 1,
        lesser_parts=np.zeros(len(owner)),
        noise_peaks=np.nan_to_num(_peaks_a_decibel(heights, grid, antennas)),
        volume=np.prod(np.ptp(reported_span(grid), axis=0)) * sines,
    )


def _peaks_a_decibel(heights: np.ndarray, grid: Grid, antennas: int) -> np.ndarray:
    step_db = 0.1  # of a central difference
    half_step = 10 ** (np.array([[-step_db], [step_db]]) / 2 / 10)
    lower, higher = expected_peaks(heights * half_step, grid, antennas=antennas)
    return np.maximum(lower - higher, 0) / step_db


def _neighbours(
    position: np.ndarray, owner: np.ndarray, is_clear: np.ndarray, space: Space
) -> np.ndarray:
    """(echo,): how many other clear ones a clear one has close by."""
    clear = np.flatnonzero(is_clear)
    first, second = (clear[each] for each in Pairs.within(owner[clear], owner[clear]))
    is_near = space.cells_apart(position[first], position[second]) < CLUSTER_CELLS
    return np.bincount(first[is_near], minlength=len(owner)) - is_clear


def _in_sines(
    state: np.ndarray, variance: np.ndarray | None, space: Space
) -> tuple[np.ndarray, np.ndarray]:
    """Without variances, a detection is taken to lie anywhere in its half cell."""
    position = np.column_stack([state[:, :2], np.sin(state[:, 2])])
    variance = np.full(position.shape, np.nan) if variance is None else variance.astype(float)
    variance[:, 2] *= np.cos(state[:, 2]) ** 2 + 4 * variance[:, 2]  # the last is left at endfire
    return position, np.where(np.isnan(variance), (space.cells / 2) ** 2 / 12, variance)


def _checked(found: Targets) -> np.ndarray:
    """(trajectory, slot): which of a user's detections count."""
    if not isinstance(found, Targets) or np.ndim(found.state) != 3:
        raise InputError("jcas.Tracker: update() takes jcas.Targets of (trajectory, slot, 3).")
    is_filled = found.is_filled
    if found.detected is not None:
        is_filled = is_filled & np.asarray(found.detected, bool)
    range_m, velocity_mps, angle_rad = found.state[is_filled].T
    if not (np.isfinite(range_m + velocity_mps) & (np.abs(angle_rad) <= np.pi)).all():
        raise InputError(
            "jcas.Tracker: a detection needs a finite range and velocity, and an angle in rad. "
            "Convert degrees with np.radians, and give an unknown angle as 0 with a variance of 1."
        )
    return is_filled
