"""The true state of the targets."""

from dataclasses import dataclass

import numpy as np

RANGE, VELOCITY, ANGLE = range(3)


@dataclass(frozen=True, eq=False)
class Truth:
    """Trajectories as the base station sees them.

    Attributes:
        time_s: (frame,), the centre of each frame.
        state: (frame, trajectory, 3): range in m, velocity towards the receiver in m/s, and angle
            off broadside in rad. This is the paper's state vector x. With several targets it is
            (frame, trajectory, target, 3). It is NaN where a target is absent.
    """

    time_s: np.ndarray
    state: np.ndarray

    @property
    def by_target(self) -> np.ndarray:
        """The state as (frame, trajectory, target, 3)."""
        return self.state.reshape(*self.state.shape[:2], -1, 3)

    def without_target(self) -> "Truth":
        return Truth(self.time_s, np.full_like(self.state, np.nan))


def polar_state(position_m: np.ndarray, velocity_mps: np.ndarray) -> np.ndarray:
    """(..., 3) from Cartesian (..., 2). The array lies along x and faces along y."""
    x, y = position_m[..., 0], position_m[..., 1]
    range_m = np.hypot(x, y)
    closing_mps = -(x * velocity_mps[..., 0] + y * velocity_mps[..., 1]) / range_m
    return np.stack([range_m, closing_mps, np.arctan2(x, y)], axis=-1)


def direction(angle_rad: np.ndarray) -> np.ndarray:
    """(..., 2): the unit vector at an angle off broadside."""
    return np.stack([np.sin(angle_rad), np.cos(angle_rad)], axis=-1)


def position(state: np.ndarray) -> np.ndarray:
    """(..., 2): x and y in m, from states (..., 3)."""
    return state[..., RANGE, None] * direction(state[..., ANGLE])
