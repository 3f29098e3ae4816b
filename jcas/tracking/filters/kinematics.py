"""A Kalman filter on one coordinate, its rate and its acceleration, driven by white jerk.

That is the Wiener-process acceleration model. The state comes first in every array, (3, ...) and
(3, 3, ...), so that each step is a few operations on long rows of models and trajectories, and
rounds alike in any batch.

Its process noise is that of FilterPy's `Q_continuous_white_noise`.
"""

import math
from typing import NamedTuple

import numpy as np

VALUE, RATE, ACCELERATION = range(3)
MANOEUVRE_S = 0.25  # for so long an acceleration is believed once nothing confirms it: half a step
HIDDEN_ACCELERATION = 2  # m/s², as of a walker who stops: the most that `drift` can stand for
_POWERS = 5 - np.add.outer(range(3), range(3))
_DIVISORS = _POWERS * np.outer([2, 1, 1], [2, 1, 1])


class Gaussian(NamedTuple):
    mean: np.ndarray  # (3, ...)
    covariance: np.ndarray  # (3, 3, ...)


def advance(rows: np.ndarray, step_s: float) -> np.ndarray:
    """F·rows, for constant acceleration."""
    moved = rows.copy()
    moved[:ACCELERATION] += step_s * rows[RATE:]
    moved[VALUE] += step_s**2 / 2 * rows[ACCELERATION]
    return moved


def persistence(step_s: float, is_coasting: np.ndarray) -> np.ndarray:
    """(track,): the share of its acceleration that each track takes into its next step."""
    return np.where(is_coasting, math.exp(-abs(step_s) / MANOEUVRE_S), 1)


def faded(belief: Gaussian, kept: np.ndarray | float) -> Gaussian:
    """With a share of its acceleration. What the mean loses, the variance gains.

    That is a step of a Gauss-Markov process: the manoeuvre's sign is forgotten, but not its size.
    """
    if np.all(kept == 1):
        return belief
    mean, covariance = belief.mean.copy(), belief.covariance.copy()
    power = mean[ACCELERATION] ** 2 + covariance[ACCELERATION, ACCELERATION]
    for part in (mean[ACCELERATION], covariance[ACCELERATION], covariance[:, ACCELERATION]):
        part *= kept
    covariance[ACCELERATION, ACCELERATION] += (1 - kept**2) * power
    return Gaussian(mean, covariance)


def predict(belief: Gaussian, step_s: float, jerk: np.ndarray, drift: np.ndarray) -> Gaussian:
    """Move on in time. `jerk` is a power density, and `drift` adds to the first two variances."""
    covariance = advance(advance(belief.covariance, step_s).swapaxes(0, 1), step_s)
    covariance += np.multiply.outer(step_s**_POWERS / _DIVISORS, jerk)
    covariance[VALUE, VALUE] += drift[VALUE]
    covariance[RATE, RATE] += np.minimum(drift[RATE], (HIDDEN_ACCELERATION * step_s) ** 2)
    return Gaussian(advance(belief.mean, step_s), covariance)


def correct(belief: Gaussian, part: int, measured: np.ndarray, variance: np.ndarray) -> Gaussian:
    """Take in a measurement of the VALUE or the RATE. An infinite variance changes nothing."""
    column = belief.covariance[part]
    gain = column / (column[part] + variance)
    covariance = belief.covariance - gain[:, None] * column
    # Written out, because the subtraction cancels when the measurement is far the better.
    finite = np.isfinite(variance)
    covariance[part] = covariance[:, part] = np.where(
        finite, gain * np.where(finite, variance, 0), column
    )
    return Gaussian(belief.mean + gain * (measured - belief.mean[part]), covariance)


def outer(vector: np.ndarray) -> np.ndarray:
    return vector[:, None] * vector
