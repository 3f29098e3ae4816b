"""The filters of a batch of tracks. Every tracker beyond the paper's is built on them.

Range is filtered with its rate and acceleration, and so is the bearing. Doppler measures the
range's rate so well that each frame's range adds to all those before, and the error falls below
the single-frame bound.
"""

from typing import NamedTuple

import numpy as np

from jcas.detection.false_alarms import blind_variance
from jcas.detection.margin import reported_span
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.filters.coordinate import Coordinate, Kind, Reading
from jcas.tracking.filters.kinematics import RATE, VALUE, Gaussian

# The banks reach from a drifting boat to a car that passes a few metres from the array.
RADIAL = Kind(1e-3, (1e3, 100, 30), rate_is_measured=True)
ANGULAR = Kind(1e-5, (1, 1, 1), rate_is_measured=False)
MAX_STEP_S = 600  # nothing is left of a track by then, and longer gaps would only overflow
LEAVING_SIGMAS = 2


class Measurement(NamedTuple):
    """What each of some tracks takes in: range, velocity and bearing."""

    position: np.ndarray  # (track, 3)
    variance: np.ndarray  # (track, 3): due to noise
    scatter: np.ndarray  # (track, 3): the further variance of a target that is no point
    detected: np.ndarray  # (track,)


class TrackFilter(NamedTuple):
    radial: Coordinate
    angular: Coordinate

    @classmethod
    def starting(cls, first: Measurement) -> "TrackFilter":
        radial, angular = _readings(first.position, first.variance, first.scatter)
        return cls(Coordinate.starting(RADIAL, *radial), Coordinate.starting(ANGULAR, *angular))

    def predicted(self, step_s: float) -> "TrackFilter":
        return TrackFilter(*(each.predicted(step_s) for each in self))

    def log_likelihood(
        self, tracks: np.ndarray, position: np.ndarray, variance: np.ndarray, period: float
    ) -> np.ndarray:
        """(pair,): of a measurement (pair, 3) for each of these tracks."""
        position = self._unwrapped(tracks, position, period)
        (radial, _), (angular, _) = _readings(position, variance, variance)
        of_range = self.radial.log_likelihood(RADIAL, tracks, radial)
        return of_range + self.angular.log_likelihood(ANGULAR, tracks, angular)

    def corrected(self, measurement: Measurement, period: float) -> "TrackFilter":
        """Take in what is detected. The bearing's two ends, a period apart, are one direction."""
        position, variance, scatter, detected = measurement
        position = self._unwrapped(slice(None), position, period)
        of_range, (of_bearing, bearing_scatter) = _readings(
            position, np.where(detected[:, None], variance, np.inf), scatter
        )
        radial = self.radial.corrected(RADIAL, *of_range)
        of_bearing.variance[:, radial.used.is_missing] = np.inf
        return TrackFilter(radial, self.angular.corrected(ANGULAR, of_bearing, bearing_scatter))

    @property
    def is_hit(self) -> np.ndarray:
        """(track,): whether the last correction had an echo, whose range and velocity fit."""
        return ~self.radial.used.is_missing

    def merged(self) -> tuple[np.ndarray, np.ndarray]:
        """Range, velocity and bearing (track, 3), and their variances."""
        return position_of(*(each.bank.merged() for each in self))

    def _unwrapped(
        self, tracks: np.ndarray | slice, position: np.ndarray, period: float
    ) -> np.ndarray:
        turns = np.rint((self.angular.bank.belief.mean[VALUE, 0, tracks] - position[:, 2]) / period)
        return position + turns[:, None] * (0, 0, period)


def position_of(radial: Gaussian, angular: Gaussian) -> tuple[np.ndarray, np.ndarray]:
    """(track, 3) values and variances. Velocity is the rate at which the range falls."""
    position = radial.mean[VALUE], -radial.mean[RATE], angular.mean[VALUE]
    variance = *np.diagonal(radial.covariance).T[:2], angular.covariance[VALUE, VALUE]
    return np.column_stack(position), np.maximum(np.column_stack(variance), 0)


def has_left(position: np.ndarray, variance: np.ndarray, grid: Grid) -> np.ndarray:
    """(track,): whether a position (track, 3) is surely outside the gate."""
    beyond = position[:, :2] - _in_gate(position, grid)
    return (beyond**2 > LEAVING_SIGMAS**2 * variance[:, :2]).any(axis=1)


def confined(
    position: np.ndarray, variance: np.ndarray, is_coasting: np.ndarray, grid: Grid
) -> tuple[np.ndarray, np.ndarray]:
    """Keep what no echo confirms inside the gate. Of what has left it, nothing is known.

    Nothing is known less well than by a guess anywhere in the gate.
    """
    position, variance = position.copy(), variance.copy()
    # A filter may overshoot its detections. Only a user's own can lead it off the map.
    low, high = np.transpose([axis.values[[0, -1]] for axis in grid.axes])
    overshoots = ~is_coasting[:, None] & (low <= position[:, :2]) & (position[:, :2] <= high)
    np.copyto(position[:, :2], np.clip(position[:, :2], *reported_span(grid)), where=overshoots)
    is_unknown = is_coasting & has_left(position, variance, grid)
    variance[is_unknown, :2] = np.inf
    variance[is_coasting, :2] = np.minimum(variance[is_coasting, :2], blind_variance(grid))
    position[is_coasting, :2] = _in_gate(position[is_coasting], grid)
    return position, variance


def _in_gate(position: np.ndarray, grid: Grid) -> np.ndarray:
    return np.clip(position[:, :2], *np.transpose([axis.span for axis in grid.axes]))


def _readings(
    position: np.ndarray, variance: np.ndarray, scatter: np.ndarray
) -> list[tuple[Reading, np.ndarray]]:
    """With a rate for the bearing too, which is never measured."""
    rows = np.zeros((3, 4, len(position)))
    rows[:, :3], rows[1, 3] = (position.T, variance.T, scatter.T), np.inf
    rows[0, RATE] *= -1
    return [(Reading(*rows[:2, x]), rows[2, x]) for x in (slice(2), slice(2, 4))]
