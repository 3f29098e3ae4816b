"""The range or the bearing of a track: a bank of filters that learns how far to trust its input."""

from typing import NamedTuple

import numpy as np

from jcas.tracking.filters.batch import where
from jcas.tracking.filters.kinematics import RATE, VALUE, Gaussian, persistence
from jcas.tracking.filters.model_bank import Bank

# Real targets scatter more than their SNR says. The measurement's variance is scaled up while its
# normalised innovation squared (NIS) averages over TOLERATED, and back down while it does not.
TOLERATED = 1.3
LEARNING_RATE = 0.05
MAX_NIS = 50
# Such a target's position also wanders against its Doppler, by this share of the excess a frame.
WANDER = 0.02
# A body may look like a point for a frame. It keeps half the median scatter of so many detections.
REMEMBERED = 5


class Kind(NamedTuple):
    least_jerk: float  # power density of the calmest model; the others follow in decades
    prior_std: tuple[float, float, float]  # of value, rate and acceleration, before any frame
    rate_is_measured: bool


class Reading(NamedTuple):
    """Measurements of a coordinate, (2, track): its value and its rate."""

    measured: np.ndarray
    variance: np.ndarray  # infinite where there is none

    @property
    def is_missing(self) -> np.ndarray:
        return np.isinf(self.variance[VALUE])


class Coordinate(NamedTuple):
    bank: Bank
    noise_scale: np.ndarray  # (track,): the factor on the value's reported variance
    scatters: np.ndarray  # (REMEMBERED, 2, track), the latest first
    drift: np.ndarray  # (2, track): what the next prediction adds to their variances
    used: Reading  # the last one, as the filters took it

    @classmethod
    def starting(cls, kind: Kind, reading: Reading, scatter: np.ndarray) -> "Coordinate":
        """From a reading, and the variance (2, track) that its target's extent adds to it."""
        tracks = reading.measured.shape[1]
        reading = reading._replace(variance=reading.variance + scatter)
        bank = Bank.starting(kind.least_jerk, prior(kind, reading))
        scatters = np.repeat(scatter[None], REMEMBERED, axis=0)
        return cls(bank, np.ones(tracks), scatters, np.zeros((2, tracks)), reading)

    @property
    def least_scatter(self) -> np.ndarray:
        """(2, track): the least variance that the target's extent is taken to add."""
        return np.sort(self.scatters, axis=0)[REMEMBERED // 2] / 2

    def predicted(self, step_s: float) -> "Coordinate":
        kept = persistence(step_s, self.used.is_missing)
        return self._replace(bank=self.bank.predicted(step_s, self.drift, kept))

    def log_likelihood(self, kind: Kind, tracks: np.ndarray, reading: Reading) -> np.ndarray:
        """(pair,): of a reading for each of these tracks."""
        variance, parts = (
            reading.variance + self.least_scatter[:, tracks],
            1 + kind.rate_is_measured,
        )
        variance[VALUE] *= self.noise_scale[tracks]
        return self.bank.log_likelihood(tracks, reading.measured[:parts], variance[:parts])

    def corrected(self, kind: Kind, reading: Reading, scatter: np.ndarray) -> "Coordinate":
        """A reading is taken whole or not at all. One that is refused leaves no trace."""
        bank, measured = self.bank, reading.measured
        reported, rate_variance = reading.variance + np.maximum(scatter, self.least_scatter)
        # The rate first: it shows a manoeuvre at once, and the value is then judged in its light.
        if kind.rate_is_measured:
            bank, rate_variance, _ = bank.corrected(RATE, measured[RATE], rate_variance)
        bank, variance, nis = bank.corrected(VALUE, measured[VALUE], self.noise_scale * reported)
        seen = np.isfinite(variance) & (np.isfinite(rate_variance) | (not kind.rate_is_measured))
        if not seen.all():
            bank = where(seen, bank, self.bank)

        scatters = np.concatenate([scatter[None], self.scatters[:-1]])
        learnt = 1 + LEARNING_RATE * (np.minimum(nis, MAX_NIS) - TOLERATED)
        noise_scale = np.maximum(1, self.noise_scale * np.where(seen, learnt, 1))
        wander = WANDER * np.maximum(0, noise_scale - 4) * np.where(seen, reported, 0)
        # A body's Doppler spreads when it turns or stops, which hides that from the models.
        drift = np.stack([wander, np.where(seen, scatter[RATE], 0)])
        used = Reading(measured, np.where(seen, [variance, rate_variance], np.inf))
        return Coordinate(bank, noise_scale, np.where(seen, scatters, self.scatters), drift, used)


def prior(kind: Kind, reading: Reading) -> Gaussian:
    """What one reading says of a coordinate."""
    is_read = np.isfinite(reading.variance)
    mean, variance = np.zeros((2, 3, reading.measured.shape[1]))
    variance += np.square(kind.prior_std)[:, None]
    mean[:2] = np.where(is_read, reading.measured, 0)
    variance[:2] = np.where(is_read, reading.variance, variance[:2])
    return Gaussian(mean, np.eye(3)[..., None] * variance)
