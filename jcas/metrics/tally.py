"""Means over trajectories with 95 % intervals, in memory that does not grow with their number.

The frames of one trajectory are not independent, so each trajectory counts as one observation.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, stdtrit


@dataclass
class Tally:
    """Running sums of a non-negative score."""

    count: int = 0
    sums: np.ndarray | None = None  # (2, ...): of the score and of its square

    def add(self, scores: np.ndarray) -> None:
        """Take in scores (..., trajectory)."""
        terms = np.stack([scores, scores**2]).astype(float)
        if self.sums is not None:
            terms[..., 0] += self.sums
        # A running sum adds in one order however the trajectories are batched. np.sum does not.
        self.sums = np.cumsum(terms, axis=-1)[..., -1].copy()
        self.count += scores.shape[-1]

    def interval(self) -> np.ndarray:
        """(3, ...): the mean, and the limits of its interval, which are NaN for one trajectory.

        The interval is Student's, taken on the logarithm of the mean: squared errors are skewed,
        and the limits stay positive.
        """
        mean, error = self._mean_and_error()
        with np.errstate(invalid="ignore", divide="ignore"):
            factor = np.exp(stdtrit(self.count - 1, 0.975) * np.where(mean > 0, error / mean, 0))
        return np.stack([mean, mean / factor, mean * factor])

    def probability_interval(self, frames: int) -> np.ndarray:
        """The same for a share of each trajectory's frames, with a width even at 0 and at 1.

        This is Korn and Graubard's interval: Clopper and Pearson's, for the number of independent
        frames that would give the spread seen between trajectories, and at most all frames.
        """
        mean, error = self._mean_and_error()
        trials = self.count * frames
        with np.errstate(invalid="ignore", divide="ignore"):
            widening = stdtrit(self.count - 1, 0.975) / stdtrit(trials - 1, 0.975)
            effective = np.fmin(mean * (1 - mean) / (error * widening) ** 2, trials)
        hits, misses = effective * mean, effective * (1 - mean)
        low = np.where(mean == 0, 0, betaincinv(hits, misses + 1, 0.025))
        high = np.where(mean == 1, 1, betaincinv(hits + 1, misses, 0.975))
        return np.stack([mean, *np.where(self.count > 1, [low, high], np.nan)])

    def _mean_and_error(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean, and its standard error."""
        assert self.sums is not None
        mean, mean_square = self.sums / self.count
        with np.errstate(invalid="ignore", divide="ignore"):
            return mean, np.sqrt(np.maximum(mean_square - mean**2, 0) / (self.count - 1))
