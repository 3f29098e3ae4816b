"""A method's estimates, gathered over frames."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jcas.harness.interface import Estimate

STARTS = ("known", "estimated")


class Row(NamedTuple):
    """One frame of a track. What is not known is NaN."""

    time_s: float
    range_m: float = np.nan
    velocity_mps: float = np.nan
    angle_deg: float = np.nan
    detected: bool = False
    range_std_m: float = np.nan
    velocity_std_mps: float = np.nan
    angle_std_deg: float = np.nan


@dataclass(frozen=True, eq=False)
class Tracks:
    """The fields of `Estimate` as (start, frame, trajectory, ...)."""

    state: np.ndarray
    std: np.ndarray  # NaN where the method gives none
    on_edge: np.ndarray
    detected: np.ndarray  # true where the method does not decide

    @classmethod
    def gather(cls, estimates: Iterable[Sequence[Estimate]]) -> "Tracks":
        """From each frame's estimates by start."""
        # Copied as they come: a method may go on to overwrite its arrays.
        rows = np.array([[_columns(estimate) for estimate in frame] for frame in estimates])
        rows = rows.swapaxes(0, 1)
        return cls(rows[..., :3], np.sqrt(rows[..., 3:6]), rows[..., 6] > 0, rows[..., 7] > 0)


def _columns(estimate: Estimate) -> np.ndarray:
    columns = np.empty((len(estimate.state), 8))
    columns[:, :3] = estimate.state
    columns[:, 3:6] = np.nan if estimate.variance is None else estimate.variance
    columns[:, 6] = False if estimate.on_edge is None else estimate.on_edge
    columns[:, 7] = True if estimate.detected is None else estimate.detected
    return columns
