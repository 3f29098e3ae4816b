"""All that a tracker holds of its tracks."""

from typing import NamedTuple

import numpy as np

from jcas.tracking.assignment import UNASSIGNED
from jcas.tracking.evidence import Existence, Strength
from jcas.tracking.filters.batch import mapped
from jcas.tracking.filters.track_filter import TrackFilter


class Hypotheses(NamedTuple):
    """The tracks of all trajectories, the oldest first. Each array ends in (track,)."""

    owner: np.ndarray  # the trajectory
    serial: np.ndarray  # among all that were ever begun
    identity: np.ndarray  # among its trajectory's reported tracks
    filters: TrackFilter
    existence: Existence
    strength: Strength
    standing_db: np.ndarray  # its mean height above other echoes' shadows
    is_confirmed: np.ndarray  # its echo exists
    is_target: np.ndarray  # and is no reflection
    # Of this frame:
    echo: np.ndarray  # the one that it took, or UNASSIGNED
    is_fresh: np.ndarray  # its filters were started
    is_astray: np.ndarray  # that echo was an outlier
    shares: np.ndarray  # that echo is another track's, and only a blend for this one

    @property
    def is_hit(self) -> np.ndarray:
        return self.echo != UNASSIGNED

    def take(self, which: np.ndarray) -> "Hypotheses":
        return mapped(lambda values: values[..., which], self)

    def followed_by(self, others: "Hypotheses") -> "Hypotheses":
        return mapped(lambda *both: np.concatenate(both, axis=-1), self, others)
