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
    """The fields of `Estimate` as (start, frame, trajectory, ...), and facts about the method."""

    state: np.ndarray
    std: np.ndarray  # NaN where the method gives none
    on_edge: np.ndarray  # false where the method does not say
    detected: np.ndarray  # true where the method does not decide
    reports_edge: bool = True  # it gave `on_edge`
    has_detector: bool = True  # it gave `detected`
    cpu_time_s: float = np.nan  # its own, for one frame of one trajectory

    @classmethod
    def gather(cls, estimates: Iterable[Sequence[Estimate]]) -> "Tracks":
        """From each frame's estimates by start."""
        # Copied as they come: a method may go on to overwrite its arrays.
        return cls.of([list(map(as_columns, frame)) for frame in estimates])

    @classmethod
    def joined(cls, parts: Sequence["Tracks"]) -> "Tracks":
        """The tracks of several groups of trajectories, as those of one."""
        arrays = (name for name, x in vars(parts[0]).items() if isinstance(x, np.ndarray))
        return cls(
            **{x: np.concatenate([getattr(part, x) for part in parts], axis=2) for x in arrays},
            reports_edge=any(part.reports_edge for part in parts),
            has_detector=any(part.has_detector for part in parts),
            cpu_time_s=float(np.mean([part.cpu_time_s for part in parts])),
        )

    @classmethod
    def of(cls, columns: Sequence[Sequence[np.ndarray]]) -> "Tracks":
        """From each frame's estimates by start, `as_columns`."""
        rows = np.array(columns).swapaxes(0, 1)
        on_edge, detected = rows[..., 6], rows[..., 7]
        return cls(
            state=rows[..., :3],
            std=np.sqrt(rows[..., 3:6]),
            on_edge=on_edge > 0,
            detected=np.isnan(detected) | (detected > 0),
            reports_edge=not np.isnan(on_edge).all(),
            has_detector=not np.isnan(detected).all(),
        )


def as_columns(estimate: Estimate) -> np.ndarray:
    """(trajectory, 8), with NaN for what the estimate leaves out."""
    columns = np.empty((len(estimate.state), 8))
    columns[:, :3] = estimate.state
    columns[:, 3:6] = np.nan if estimate.variance is None else estimate.variance
    columns[:, 6] = np.nan if estimate.on_edge is None else estimate.on_edge
    columns[:, 7] = np.nan if estimate.detected is None else estimate.detected
    return columns
