"""The true state of the targets."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

RANGE, VELOCITY, ANGLE = range(3)


class Traits(NamedTuple):
    """What sets one target apart from the study's `target`: its group, or a table's columns."""

    group: str = ""
    kind: str = ""
    rcs_dbsm: float | None = None


@dataclass(frozen=True, eq=False)
class Truth:
    """Trajectories as the base station sees them.

    Attributes:
        time_s: (frame,), the centre of each frame.
        state: (frame, trajectory, 3): range in m, velocity towards the receiver in m/s, and angle
            off broadside in rad. This is the paper's state vector x. With several targets it is
            (frame, trajectory, target, 3). It is NaN where a target is absent.
        velocity_mps: Like the state but (..., 2): along x and y. None if it is not known.
        traits: By trajectory and target. None if no target has any.
    """

    time_s: np.ndarray
    state: np.ndarray
    velocity_mps: np.ndarray | None = None
    traits: Sequence[Sequence[Traits]] | None = None

    @property
    def by_target(self) -> np.ndarray:
        """The state as (frame, trajectory, target, 3)."""
        return self.state.reshape(*self.state.shape[:2], -1, 3)

    @property
    def all_traits(self) -> Sequence[Sequence[Traits]]:
        trajectories, targets = self.by_target.shape[1:3]
        return self.traits or [[Traits()] * targets] * trajectories

    def part(self, trajectories: slice) -> "Truth":
        return Truth(
            self.time_s,
            self.state[:, trajectories],
            None if self.velocity_mps is None else self.velocity_mps[:, trajectories],
            self.traits[trajectories] if self.traits else None,
        )

    def without_target(self) -> "Truth":
        return replace(self, state=np.full_like(self.state, np.nan), velocity_mps=None, traits=None)
