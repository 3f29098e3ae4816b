"""The range or the angle of a track: a bank of filters that learns how far to trust its input."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from jcas.filters.kinematics import RATE, VALUE, Gaussian
from jcas.filters.model_bank import Bank

# Real targets scatter more than their SNR says. The measurement's variance is scaled up while
# its normalised squared innovations average over TOLERATED, and back down while they do not.
TOLERATED = 1.3
LEARNING_RATE = 0.05
MAX_SURPRISE = 50
# Such a target's position also wanders against its Doppler, by this share of the excess a frame.
WANDER = 0.02


class Kind(NamedTuple):
    least_jerk: float  # power density of the calmest model; the others follow in decades
    prior_std: tuple[float, float, float]  # of value, rate and acceleration, before any frame
    rate_is_measured: bool


class Reading(NamedTuple):
    """Measurements of a coordinate, (2, trajectory): its value and its rate."""

    measured: np.ndarray
    variance: np.ndarray  # infinite where there is none


@dataclass(frozen=True, eq=False)
class Coordinate:
    bank: Bank
    distrust: np.ndarray  # (trajectory,): the factor on the value's reported variance
    drift: np.ndarray  # (trajectory,): the variance that the next prediction adds to the value
    used: Reading  # the last one, as the filters took it

    @classmethod
    def starting(cls, kind: Kind, reading: Reading) -> "Coordinate":
        trajectories = reading.measured.shape[1]
        bank = Bank.starting(kind.least_jerk, prior(kind, reading))
        return cls(bank, np.ones(trajectories), np.zeros(trajectories), reading)

    def where(self, keep: np.ndarray, other: "Coordinate") -> "Coordinate":
        return Coordinate(
            self.bank.where(keep, other.bank),
            np.where(keep, self.distrust, other.distrust),
            np.where(keep, self.drift, other.drift),
            Reading(*np.where(keep, self.used, other.used)),
        )

    def predicted(self, step_s: float) -> "Coordinate":
        return replace(self, bank=self.bank.predicted(step_s, self.drift))

    def corrected(self, reading: Reading, kind: Kind) -> "Coordinate":
        measured, (reported, rate_variance) = reading
        bank, seen = self.bank, np.isfinite(reported)
        # The rate first: it shows a manoeuvre at once, and the value is then judged in its light.
        if kind.rate_is_measured:
            bank, rate_variance, _ = bank.corrected(RATE, measured[RATE], rate_variance)
        bank, variance, surprise = bank.corrected(VALUE, measured[VALUE], self.distrust * reported)

        learnt = 1 + LEARNING_RATE * (np.minimum(surprise, MAX_SURPRISE) - TOLERATED)
        distrust = np.maximum(1, self.distrust * np.where(seen, learnt, 1))
        drift = WANDER * np.maximum(0, distrust - 4) * np.where(seen, reported, 0)
        return Coordinate(
            bank, distrust, drift, Reading(measured, np.stack([variance, rate_variance]))
        )


def prior(kind: Kind, reading: Reading) -> Gaussian:
    """What one reading says of a coordinate."""
    is_read = np.isfinite(reading.variance)
    mean, variance = np.zeros((2, 3, reading.measured.shape[1]))
    variance += np.square(kind.prior_std)[:, None]
    mean[:2] = np.where(is_read, reading.measured, 0)
    variance[:2] = np.where(is_read, reading.variance, variance[:2])
    return Gaussian(mean, np.eye(3)[..., None] * variance)
