"""What a method is.

A method is a module with a generator function

    def track(frames, start, *, some_study_key): ...

that yields one `Estimate`, or one `Targets`, for each `Frame`, before it takes the next.
`start` is the true first state (trajectory, 3) or, for an estimated start, None. Keyword-only
arguments receive the study keys of the same names, and only those enter the method's cache key.

A non-causal method adds `smooth(estimates)`, which gets all that `track` yielded as a list and
returns the revised list. One that needs more of a frame than the paper's beam names it, as in
`NEEDS = "antenna_rdms"`.
"""

from dataclasses import dataclass

import numpy as np

from jcas.receiver.frame import Frame
from jcas.receiver.rdm.search import Peak

MAX_SLOTS = 1024


@dataclass(frozen=True, eq=False)
class Estimate:
    """A method's answer for one frame of each trajectory.

    Attributes:
        state: (trajectory, 3): range in m, velocity towards the receiver in m/s, angle in rad.
        variance: (trajectory, 3), if the method has a view of its own error.
        on_edge: (trajectory,), whether the peak lay on the edge of the method's search window.
        detected: (trajectory,), whether the method found the target in this frame, if it decides.
    """

    state: np.ndarray
    variance: np.ndarray | None = None
    on_edge: np.ndarray | None = None
    detected: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Targets:
    """A method's answer for one frame of each trajectory, with any number of targets in each.

    The number of slots may change from frame to frame, up to MAX_SLOTS. A slot whose state is NaN
    is empty, and its other values are ignored.

    Attributes:
        state: (trajectory, slot, 3): range, velocity and angle, as in `Estimate`.
        variance: (trajectory, slot, 3), if the method has a view of its own error.
        identity: (trajectory, slot): a tracker's number for each, from 0. A detector has none.
        detected: (trajectory, slot), false for a track that is coasting through this frame.
        overflow: (trajectory,), whether the frame held more echoes than the method takes.
        snr_db: (trajectory, slot): a track's echo over the noise, lately.
        existence: (trajectory, slot): the probability that there is such an echo.
        reflection: (trajectory, slot): whether it is taken for a reflection, where those are shown.
        withheld: (trajectory,): how many further tracks are taken for reflections.
    """

    state: np.ndarray
    variance: np.ndarray | None = None
    identity: np.ndarray | None = None
    detected: np.ndarray | None = None
    overflow: np.ndarray | None = None
    snr_db: np.ndarray | None = None
    existence: np.ndarray | None = None
    reflection: np.ndarray | None = None
    withheld: np.ndarray | None = None

    @property
    def is_filled(self) -> np.ndarray:
        """(trajectory, slot)."""
        return ~np.isnan(self.state[..., 0])


@dataclass(frozen=True, eq=False)
class OneTarget(Targets):
    """An `Estimate` as all that follows a method takes it: one slot, always filled."""

    on_edge: np.ndarray | None = None

    @classmethod
    def of(cls, estimate: Estimate) -> "OneTarget":
        def slot(values: np.ndarray | None) -> np.ndarray | None:
            return None if values is None else values[:, None]

        return cls(
            state=estimate.state[:, None],
            variance=slot(estimate.variance),
            identity=np.zeros((len(estimate.state), 1), int),
            detected=slot(estimate.detected),
            on_edge=estimate.on_edge,
        )


def measurement(frame: Frame, peak: Peak) -> np.ndarray:
    """The paper's z (trajectory, 3): a peak's range and velocity, and Bartlett's angle."""
    return np.stack([peak.range_m, peak.velocity_mps, frame.beam_angle_rad], axis=-1)
