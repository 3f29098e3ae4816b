"""How likely it is that a track's echo exists, from the places and amplitudes of its detections.

This is integrated probabilistic data association with amplitudes. Its chain has three states: the
target is visible, hidden for now, or gone. All arrays are (track,).
"""

from typing import NamedTuple

import numpy as np

from jcas.tracking.echoes import Echoes

NEW_TARGETS = 0.01  # expected in a frame, anywhere in the gate
NEW_SPAN_DB = 60  # over which their SNRs spread
CONTESTED_DB = 6  # of that, the part in which noise has peaks too
LEAVING = 0.01  # the chance that a target leaves in a frame
STAYS_HIDDEN = 0.7  # and that a hidden one does not show again
THRESHOLD_DB = 14  # about where detectors end that give no faint peaks
# No noise is quite Gaussian: so many a frame stand out once, and ever fewer the higher they are.
OUTLIERS, OUTLIER_DB = 0.05, 2
SPLITS = 0.1  # in a frame, by which close echoes come out as one too many
STRAY_SPAN_DB = 10  # over which the SNRs of those and of other strays spread
FIRST_SPREAD_DB, LEAST_SPREAD_DB = 3, 2  # of a track's amplitudes
MEMORY = 0.2  # the least weight of a new amplitude


class Existence(NamedTuple):
    """Probabilities."""

    visible: np.ndarray
    hidden: np.ndarray

    @property
    def total(self) -> np.ndarray:
        return self.visible + self.hidden

    def predicted(self, hiding: np.ndarray) -> "Existence":
        hidden = hiding * self.visible + STAYS_HIDDEN * self.hidden
        return Existence((1 - LEAVING) * (self.total - hidden), (1 - LEAVING) * hidden)

    def odds_of_hit(self, detection: np.ndarray) -> np.ndarray:
        """Before the frame is seen, if a visible target is detected with that probability."""
        return self.visible * detection / (1 - self.visible * detection)

    def updated(self, detection: np.ndarray, ratio: np.ndarray) -> "Existence":
        """By Bayes's rule. `ratio` is its echo's density over that of all others, or 0."""
        visible = self.visible * (1 - detection + detection * ratio)
        total = visible + 1 - self.visible
        return Existence(visible / total, self.hidden / total)


class Strength(NamedTuple):
    """Running means of a track's echoes."""

    hits: np.ndarray
    snr_db: np.ndarray
    power_db: np.ndarray
    spread_db: np.ndarray

    @classmethod
    def of(cls, echoes: Echoes) -> "Strength":
        ones = np.ones(len(echoes.owner))
        return cls(ones, echoes.snr_db, echoes.power_db, FIRST_SPREAD_DB * ones)

    def detection(self, floor_db: np.ndarray) -> np.ndarray:
        """The probability of an echo above the detector's floor.

        The mean is of those that were, so it is too high by about half their spread.
        """
        spreads = (self.snr_db - floor_db) / self.spread_db - 0.5
        # The logistic form of the normal distribution, which is kept from reaching 0 or 1.
        return 1 / (1 + np.exp(-1.7 * spreads.clip(-2, 20)))

    def log_density(self, tracks: np.ndarray, power_db: np.ndarray) -> np.ndarray:
        """(pair,), for each dB: Student's t with four degrees of freedom, as echoes fade deeply."""
        spread_db = self.spread_db[tracks]
        squared = ((power_db - self.power_db[tracks]) / spread_db) ** 2
        return np.where(
            self.hits[tracks], np.log(3 / 8 / spread_db) - 2.5 * np.log1p(squared / 4), 0
        )

    def updated(self, snr_db: np.ndarray, power_db: np.ndarray, is_hit: np.ndarray) -> "Strength":
        weight = is_hit * np.maximum(1 / (self.hits + 1), MEMORY)
        change_db = power_db - self.power_db
        variance = self.spread_db**2
        variance = variance + MEMORY * (is_hit & (self.hits > 0)) * (change_db**2 - variance)
        return Strength(
            self.hits + is_hit,
            self.snr_db + weight * (snr_db - self.snr_db),
            self.power_db + weight * change_db,
            np.sqrt(variance).clip(LEAST_SPREAD_DB),
        )


def untracked(echoes: Echoes, strays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(echo,): the density of echoes that belong to no track, and new targets' share of it.

    `strays` (trajectory,) is the learnt rate of clear echoes that come once and never again.
    """
    new = NEW_TARGETS / NEW_SPAN_DB
    above_db = np.maximum(echoes.snr_db - THRESHOLD_DB, 0)
    false = echoes.noise_peaks + OUTLIERS / OUTLIER_DB * np.exp(-above_db / OUTLIER_DB)
    false += (strays[echoes.owner] + SPLITS * echoes.is_crowded) / STRAY_SPAN_DB
    return (new + false) / echoes.volume, new / (new + false)


def confirming_probability(false_track_rate: float) -> float:
    """In noise a track's odds do not grow on average, so few ever reach many times their start.

    That is Ville's inequality: those that reach odds O number at most their summed first odds / O.
    """
    odds = NEW_TARGETS * CONTESTED_DB / NEW_SPAN_DB / false_track_rate
    return odds / (1 + odds)
