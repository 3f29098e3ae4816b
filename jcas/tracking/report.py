"""A tracker's flat list of tracks, as a method's answer."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jcas.detection.bearing import Bearing, in_angles
from jcas.receiver.rdm.grid import Grid
from jcas.tracking.answers import Targets
from jcas.tracking.filters.smoothing import Step
from jcas.tracking.filters.track_filter import confined
from jcas.tracking.tracks import NO_IDENTITY


class Labels(NamedTuple):
    """All that is known of each track besides its place."""

    owner: np.ndarray  # the trajectory
    serial: np.ndarray
    identity: np.ndarray
    is_shown: np.ndarray
    is_hit: np.ndarray
    snr_db: np.ndarray
    existence: np.ndarray
    is_reflection: np.ndarray


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracked(Targets):
    """An answer, with what the smoother needs to know of all tracks, reported or not."""

    step: Step
    labels: Labels
    grid: Grid
    bearing: Bearing


def in_slots(
    position: np.ndarray,
    variance: np.ndarray,
    labels: Labels,
    trajectories: int,
    grid: Grid,
    bearing: Bearing,
) -> Targets:
    """The tracks that are shown, each in its trajectory's next slot."""
    shown = np.flatnonzero(labels.is_shown)
    shown = shown[np.argsort(labels.owner[shown], kind="stable")]
    labels = Labels(*(each[shown] for each in labels))
    slot = np.arange(len(shown)) - np.searchsorted(labels.owner, labels.owner)

    def slotted(values: np.ndarray, empty: float) -> np.ndarray:
        shape = trajectories, slot.max(initial=-1) + 1, *values.shape[1:]
        slots = np.full(shape, empty, values.dtype)
        slots[labels.owner, slot] = values
        return slots

    belief = confined(position[shown], variance[shown], ~labels.is_hit, grid)
    state, variance = in_angles(*belief, bearing)
    return Targets(
        slotted(state, np.nan),
        slotted(variance, np.nan),
        slotted(labels.identity, NO_IDENTITY),
        slotted(labels.is_hit, False),
        snr_db=slotted(labels.snr_db, np.nan),
        existence=slotted(labels.existence, np.nan),
        reflection=slotted(labels.is_reflection, False),
    )
