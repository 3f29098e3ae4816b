"""What a method is.

A method is a module with a generator function

    def track(frames, start, *, some_study_key): ...

that yields one `Estimate` for each `Frame`, before it takes the next. `start` is the true first
state (trajectory, 3) or, for an estimated start, None. Keyword-only arguments receive the study
keys of the same names, and only those keys enter the method's cache key.

A non-causal method adds `smooth(estimates)`, which gets all that `track` yielded as a list and
returns the revised list.
"""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from jcas.errors import InputError
from jcas.rdm.frame import Frame
from jcas.rdm.search import Peak
from jcas.scene.truth import ANGLE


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


def measurement(frame: Frame, peak: Peak) -> np.ndarray:
    """The paper's z (trajectory, 3): a peak's range and velocity, and Bartlett's angle."""
    return np.stack([peak.range_m, peak.velocity_mps, frame.beam_angle_rad], axis=-1)


def run(
    method: ModuleType,
    frames: Iterable[Frame],
    starts: Sequence[np.ndarray | None],
    settings: Mapping[str, Any],
) -> Iterator[Sequence[Estimate]]:
    """For each frame, the method's estimate from each start. The frames are read once."""
    beams: deque[np.ndarray | None] = deque()  # a smoother answers long after its frames

    def noting() -> Iterator[Frame]:
        for frame in frames:
            beams.append(frame.beam_angle_rad if frame.radio.antennas > 1 else None)
            yield frame

    estimates = _run_forward(method, noting(), starts, settings)
    if hasattr(method, "smooth"):
        estimates = _smoothed(method, estimates)
    return _refusing_degrees(method, estimates, beams)


def _smoothed(
    method: ModuleType, forward: Iterator[Sequence[Estimate]]
) -> Iterator[Sequence[Estimate]]:
    # Copied as they come: a method may go on to overwrite its arrays.
    tracks = list(zip(*map(deepcopy, forward), strict=True))
    smoothed = [method.smooth(list(track)) for track in tracks]
    for track, revised in zip(tracks, smoothed, strict=True):
        if not isinstance(revised, Sequence) or len(revised) != len(track):
            raise _misbehaved(method, f"smooth() must return a list of {len(track)} estimates")
        for estimate in revised:
            _check(estimate, len(track[0].state), method, "smooth()")
    return zip(*smoothed, strict=True)


def _run_forward(
    method: ModuleType,
    frames: Iterable[Frame],
    starts: Sequence[np.ndarray | None],
    settings: Mapping[str, Any],
) -> Iterator[Sequence[Estimate]]:
    waiting: list[Frame] = []

    def feed() -> Iterator[Frame]:
        while waiting:
            yield waiting.pop()
        raise _misbehaved(
            method,
            "track() took another frame before it yielded an estimate; to use later frames, "
            "revise the estimates in smooth()",
        )

    tracks = [iter(method.track(feed(), start, **settings)) for start in starts]
    for frame in frames:
        estimates = []
        for track in tracks:
            waiting[:] = [frame]
            estimate = next(track, None)
            estimates.append(_check(estimate, len(frame.rdm), method, "track()"))
        yield estimates


def _refusing_degrees(
    method: ModuleType, estimates: Iterator[Sequence[Estimate]], beams: deque[np.ndarray | None]
) -> Iterator[Sequence[Estimate]]:
    """Pass a run's estimates on, and fail at its end if their angles were plainly in degrees.

    They are if most follow Bartlett's angle in degrees, or nearly all exceed a turn. A filter that
    now and then diverges does neither.
    """
    count = off_broadside = following = beyond_a_turn = 0
    for frame in estimates:
        if (beam_rad := beams.popleft()) is not None:
            angle = np.abs([estimate.state[:, ANGLE] for estimate in frame])
            beam_deg = np.abs(np.degrees(beam_rad))
            is_telling = beam_deg > np.pi / 2  # no angle in rad is as large
            count += angle.size
            off_broadside += len(frame) * int(is_telling.sum())
            if angle.max() > np.pi / 2:
                is_near = (angle > np.pi / 2) & (np.abs(angle - beam_deg) < beam_deg / 2)
                following += int((is_telling & is_near).sum())
                beyond_a_turn += int(((angle > 2 * np.pi) & (angle <= 360)).sum())
        yield frame
    if following > max(off_broadside / 2, count / 10) or beyond_a_turn > 0.9 * count:
        raise _misbehaved(
            method, "its angles are in degrees, but a state holds rad; convert with np.radians"
        )


def _check(estimate: Any, trajectories: int, method: ModuleType, function: str) -> Estimate:
    if not isinstance(estimate, Estimate):
        raise _misbehaved(method, f"{function} must give an Estimate for each frame")
    for name, values in vars(estimate).items():
        shape = {"state": (3,), "variance": (3,), "on_edge": (), "detected": ()}.get(name)
        if shape is None or (values is None and name != "state"):
            continue
        if getattr(values, "shape", None) != (trajectories, *shape):
            raise _misbehaved(
                method, f"{function} must give {name} as an array {(trajectories, *shape)}"
            )
        if not np.isfinite(values).all() or (name == "variance" and (values < 0).any()):
            raise _misbehaved(
                method, f"{function} gave a {name} that is NaN, infinite or impossible"
            )
    return estimate


def _misbehaved(method: ModuleType, how: str) -> InputError:
    return InputError(f"{method.__file__}: {how}. Correct the method.")
