"""Means over trajectories with 95 % intervals, in memory that does not grow with their number.

The frames of one trajectory are not independent, so each trajectory counts as one observation.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv, stdtrit


class Mean(NamedTuple):
    """A mean and its standard error. Each interval is (3, ...): the mean, and the two limits.

    The limits are NaN for a single trajectory.
    """

    value: np.ndarray
    error: np.ndarray
    trajectories: np.ndarray | int

    def interval(self) -> np.ndarray:
        """Student's, taken on the logarithm: squared errors are skewed, and it stays positive."""
        mean, error, count = self
        with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
            factor = np.exp(stdtrit(count - 1, 0.975) * np.where(mean > 0, error / mean, 0))
        return np.stack([mean, mean / factor, mean * factor])

    def probability_interval(self, trials: np.ndarray | int) -> np.ndarray:
        """For a share of trials, with a width even at 0 and at 1.

        This is Korn and Graubard's interval: Clopper and Pearson's, for the number of independent
        trials that would give the spread seen between trajectories, and at most all of them.
        """
        mean = self.value
        effective = self._independent(trials, variance=mean * (1 - mean))
        hits, misses = effective * mean, effective * (1 - mean)
        low = np.where(mean == 0, 0, betaincinv(hits, misses + 1, 0.025))
        high = np.where(mean == 1, 1, betaincinv(hits + 1, misses, 0.975))
        return np.stack([mean, *np.where(self.trajectories > 1, [low, high], np.nan)])

    def rate_interval(self, trials: np.ndarray | int) -> np.ndarray:
        """The same for a number of events in each trial, from Garwood's interval for a count."""
        effective = self._independent(trials, variance=self.value)
        events = effective * self.value
        low = np.where(events == 0, 0, gammaincinv(events, 0.025))
        limits = np.array([low, gammaincinv(events + 1, 0.975)]) / effective
        return np.stack([self.value, *np.where(self.trajectories > 1, limits, np.nan)])

    def counted_in(self, unit: float) -> "Mean":
        return Mean(self.value / unit, self.error / unit, self.trajectories)

    def _independent(self, trials: np.ndarray | int, variance: np.ndarray) -> np.ndarray:
        """How many independent trials, each of this variance, would give this standard error."""
        with np.errstate(invalid="ignore", divide="ignore"):
            widening = stdtrit(self.trajectories - 1, 0.975) / stdtrit(trials - 1, 0.975)
            return np.fmin(variance / (self.error * widening) ** 2, trials)


@dataclass
class Tally:
    """Running sums of a non-negative score."""

    count: int = 0
    sums: np.ndarray | None = None  # (2, ...): of the score and of its square

    def add(self, scores: np.ndarray) -> None:
        """Take in scores (..., trajectory)."""
        self.sums = _added(self.sums, [scores, scores**2])
        self.count += scores.shape[-1]

    def interval(self) -> np.ndarray:
        return self._mean().interval()

    def probability_interval(self, frames: int) -> np.ndarray:
        """For a score that is a share of each trajectory's frames."""
        return self._mean().probability_interval(self.count * frames)

    def count_interval(self, frames: int, unit: float) -> np.ndarray:
        """For a score that is `unit` for each event, averaged over each trajectory's frames."""
        return unit * self._mean().counted_in(unit).rate_interval(self.count * frames)

    def _mean(self) -> Mean:
        assert self.sums is not None
        mean, mean_square = self.sums / self.count
        with np.errstate(invalid="ignore", divide="ignore"):
            error = np.sqrt(np.maximum(mean_square - mean**2, 0) / (self.count - 1))
        return Mean(mean, error, self.count)


@dataclass
class RatioTally:
    """Running sums for a mean to which each trajectory gives its own number of terms.

    The mean is Σx / Σn, and NaN without any term. Its error is that of a ratio estimator.
    """

    sums: np.ndarray | None = None  # (6, ...): of x, n, x², xn, n², and whether n > 0

    def add(self, totals: np.ndarray, terms: np.ndarray) -> None:
        """Take in each trajectory's sum x of n terms, both (..., trajectory)."""
        x, n = totals.astype(float), terms.astype(float)
        self.sums = _added(self.sums, [x, n, x * x, x * n, n * n, n > 0])

    def interval(self) -> np.ndarray:
        return self._mean().interval()

    def probability_interval(self) -> np.ndarray:
        return self._mean().probability_interval(self._terms)

    def rate_interval(self, unit: float = 1) -> np.ndarray:
        """For a score that is `unit` for each event."""
        return unit * self._mean().counted_in(unit).rate_interval(self._terms)

    @property
    def _terms(self) -> np.ndarray:
        assert self.sums is not None
        return np.where(self.sums[1] > 0, self.sums[1], np.nan)

    def _mean(self) -> Mean:
        assert self.sums is not None
        x, _, xx, xn, nn, count = self.sums
        mean = x / self._terms
        with np.errstate(invalid="ignore", divide="ignore"):
            scatter = np.maximum(xx - 2 * mean * xn + mean**2 * nn, 0)
            return Mean(mean, np.sqrt(scatter * count / (count - 1)) / self._terms, count)


def _added(sums: np.ndarray | None, scores: list[np.ndarray]) -> np.ndarray:
    terms = np.stack(scores).astype(float)
    if sums is not None:
        terms[..., 0] += sums
    # A running sum adds in one order however the trajectories are batched. np.sum does not.
    return np.cumsum(terms, axis=-1)[..., -1].copy()
