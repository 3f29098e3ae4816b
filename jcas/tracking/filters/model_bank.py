"""Interacting multiple models: a filter for each decade of process noise, in place of tuning.

See MathWorks, "trackingIMM", https://uk.mathworks.com/help/fusion/ref/trackingimm.html.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from jcas.tracking.filters.kinematics import RATE, VALUE, Gaussian, correct, faded, outer, predict

DECADES = np.arange(10)
# From frame to frame a target changes by one decade with these odds, by two with their square, ...
SWITCH_ODDS = 0.02
TOTAL_ODDS = np.sum(SWITCH_ODDS ** np.abs(DECADES[:, None] - DECADES), axis=1, keepdims=True)
OUTLIER_SIGMAS = 5
# The distinct entries of a symmetric 4 × 4 matrix, and which of them each of its entries is.
_UPPER = np.triu_indices(4)
_SYMMETRIC = np.array([[0, 1, 2, 3], [1, 4, 5, 6], [2, 5, 7, 8], [3, 6, 8, 9]])


class Bank(NamedTuple):
    """The filters of one coordinate. Arrays end in (model, track)."""

    least_jerk: float
    belief: Gaussian
    weights: np.ndarray

    @classmethod
    def starting(cls, least_jerk: float, prior: Gaussian) -> "Bank":
        belief = Gaussian(*(np.repeat(part[..., None, :], len(DECADES), axis=-2) for part in prior))
        weights = np.full(belief.mean.shape[1:], 1 / len(DECADES))
        return cls(least_jerk, belief, weights)

    @property
    def jerks(self) -> np.ndarray:
        """(model, 1): the power density of each model's process noise."""
        return self.least_jerk * 10.0 ** DECADES[:, None]

    def merged(self) -> Gaussian:
        """One Gaussian with the mean and covariance of the mixture."""
        first = self.belief.mean[:, 0]  # as the origin, so that a known start stays exact
        mean = first + total(self.weights * (self.belief.mean - first[:, None]))
        spread = outer(self.belief.mean - mean[:, None])
        return Gaussian(mean, total(self.weights * (self.belief.covariance + spread)))

    def predicted(self, step_s: float, drift: np.ndarray, kept: np.ndarray | float = 1) -> "Bank":
        """Let the target switch models, then move each on with a share of its acceleration."""
        centre = total(self.weights * self.belief.mean)[:, None]
        offset = self.belief.mean - centre
        moments = np.ones((4, 4, *self.weights.shape))  # of the offset and a 1, to mix all at once
        moments[:3, :3] = self.belief.covariance + outer(offset)
        moments[:3, 3] = offset
        moments = switched(self.weights * moments[_UPPER])
        weights, moments = moments[-1], (moments / moments[-1])[_SYMMETRIC]
        offset = moments[:3, 3]
        mixed = faded(Gaussian(centre + offset, moments[:3, :3] - outer(offset)), kept)
        return Bank(self.least_jerk, predict(mixed, step_s, self.jerks, drift), weights)

    def log_likelihood(
        self, tracks: np.ndarray, measured: np.ndarray, variance: np.ndarray
    ) -> np.ndarray:
        """(pair,): of measurements (part, pair) of the value, and perhaps the rate."""
        parts = len(measured)
        innovation = measured[:, None] - self.belief.mean[:parts, :, tracks]
        covariance = self.belief.covariance[:parts, :parts][..., tracks]
        expected, misfit = (
            covariance[VALUE, VALUE] + variance[VALUE],
            np.zeros(innovation.shape[1:]),
        )
        if parts > 1:  # the rate, and then the value given the rate
            of_rate = covariance[RATE, RATE] + variance[RATE]
            gain = covariance[VALUE, RATE] / of_rate
            misfit = innovation[RATE] ** 2 / of_rate + np.log(2 * np.pi * of_rate)
            innovation[VALUE] -= gain * innovation[RATE]
            expected = np.maximum(expected - gain * covariance[VALUE, RATE], variance[VALUE])
        misfit += innovation[VALUE] ** 2 / expected + np.log(2 * np.pi * expected)
        least = misfit.min(axis=0)
        return np.log(total(self.weights[:, tracks] * np.exp((least - misfit) / 2))) - least / 2

    def corrected(
        self, part: int, measured: np.ndarray, variance: np.ndarray
    ) -> tuple["Bank", np.ndarray, np.ndarray]:
        """Take in a measurement, unless no model can explain it.

        Also returns the variance used, which is infinite for an outlier, and the normalised
        innovation squared (NIS).
        """
        expected = self.belief.covariance[part, part] + variance
        nis = (measured - self.belief.mean[part]) ** 2 / expected
        used = np.isfinite(variance) & (nis.min(axis=0) < OUTLIER_SIGMAS**2)
        variance = np.where(used, variance, np.inf)

        misfit = np.where(used, nis + np.log(expected), 0)
        weights = self.weights * np.exp((misfit.min(axis=0) - misfit) / 2)
        weights /= total(weights)
        bank = Bank(self.least_jerk, correct(self.belief, part, measured, variance), weights)
        return bank, variance, total(weights * nis)


def total(values: np.ndarray) -> np.ndarray:
    """The sum over models, in an order that does not depend on the number of trajectories."""
    halves = values[..., : len(DECADES) // 2, :] + values[..., len(DECADES) // 2 :, :]
    return sum((halves[..., i, :] for i in range(1, halves.shape[-2])), halves[..., 0, :])


def switched(values: np.ndarray) -> np.ndarray:
    """Values (..., model, track) handed on to the models that each may switch to."""
    return by_odds(values / TOTAL_ODDS)


def by_odds(values: np.ndarray) -> np.ndarray:
    """Σᵢ SWITCH_ODDS^|i − j|·values[..., i, :], by a recursion up the models and one down."""
    rows = values.swapaxes(0, -2).copy()
    for lower, upper in pairwise(rows):
        upper += SWITCH_ODDS * lower
    rows[:-1] *= 1 - SWITCH_ODDS**2
    for upper, lower in pairwise(rows[::-1]):
        lower += SWITCH_ODDS * upper
    return rows.swapaxes(0, -2)
