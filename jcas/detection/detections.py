"""What every detector hands to a tracker."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jcas.detection.bearing import ANGLE, Bearing, covariance_angle, in_angles, sine_at
from jcas.detection.maps import maps_of
from jcas.radio.numerology import Radio
from jcas.receiver.frame import Frame

# The arrays that have a slot for each echo: the shape of a slot, and what an empty one holds.
SLOTTED = {
    "values": ((3,), np.nan),
    "noise_covariance": ((3, 3), np.nan),
    "scatter": ((3,), np.nan),
    "snr_db": ((), np.nan),
    "power_db": ((), np.nan),
    "peak_to_mean": ((), np.nan),
    "detected": ((), False),
}


@dataclass(frozen=True, eq=False)
class Detections:
    """The echoes in one frame of each trajectory, the strongest first.

    Each echo has a slot. NaN stands for an empty slot, and for what the detector does not estimate.
    Faint peaks, which did not pass the threshold, may follow the echoes that are `detected`.
    `state`, `covariance` and `variance` give the echoes in m, m/s and rad.

    Attributes:
        radio: The radio that received the frame.
        time_s: Time of the frame's centre.
        has_sine: Whether the bearing is sin φ, as an array measures it. One beam gives φ in rad.
        values: (trajectory, slot, 3): range, velocity and bearing.
        noise_covariance: (trajectory, slot, 3, 3): of the values' errors due to noise.
        scatter: (trajectory, slot, 3): their further variance if the target is no point.
        snr_db: (trajectory, slot): the echo's peak over the noise in the map, with all gains.
        power_db: (trajectory, slot): its peak in the map's own unit, for comparing echoes.
        peak_to_mean: (trajectory, slot): the statistic that `stands_out` tests.
        detected: (trajectory, slot): whether it passed the threshold.
        overflow: (trajectory,): whether there were more echoes than the detector may give.
        chose_window: (trajectory,): whether CFAR took a window, if that was left to it.
        bias_variance: (trajectory, 3): as a frame's. It is added to a method's answer afterwards.
    """

    radio: Radio
    time_s: float
    has_sine: bool
    values: np.ndarray
    noise_covariance: np.ndarray
    scatter: np.ndarray
    snr_db: np.ndarray
    power_db: np.ndarray
    peak_to_mean: np.ndarray
    detected: np.ndarray
    overflow: np.ndarray
    chose_window: np.ndarray | None = None
    bias_variance: np.ndarray | None = None

    @property
    def is_filled(self) -> np.ndarray:
        """(trajectory, slot)."""
        return ~np.isnan(self.values[..., 0])

    @property
    def state(self) -> np.ndarray:
        """(trajectory, slot, 3): range in m, velocity towards the receiver in m/s, angle in rad."""
        return in_angles(self.values, self.scatter, self.bearing)[0]

    @property
    def variance(self) -> np.ndarray:
        """(trajectory, slot, 3): of `state`."""
        return in_angles(self.values, self.noise_variance + self.scatter, self.bearing)[1]

    @property
    def covariance(self) -> np.ndarray:
        """(trajectory, slot, 3, 3): of `state`."""
        total = self.noise_covariance + self.scatter[..., None] * np.eye(3)
        return with_variance(total, self.variance)

    @property
    def noise_variance(self) -> np.ndarray:
        """(trajectory, slot, 3): of `values`."""
        return np.diagonal(self.noise_covariance, axis1=-2, axis2=-1)

    @property
    def bearing(self) -> Bearing:
        return sine_at(self.radio.array) if self.has_sine else ANGLE


def empty_slots(frame: Frame, slots: int) -> Detections:
    """For a detector to `fill`. All that one beam holds is taken to lie at that beam's angle."""
    trajectories, antennas = maps_of(frame).shape[:2]
    arrays = {
        name: np.full((trajectories, slots, *shape), empty)
        for name, (shape, empty) in SLOTTED.items()
    }
    found = Detections(
        frame.radio, frame.time_s, antennas > 1, **arrays, overflow=np.zeros(trajectories, bool)
    )
    found.scatter[:] = 0
    if not found.has_sine:
        angle_rad, variance = (x[:, None] for x in covariance_angle(frame))
        found.noise_covariance[..., 2, :] = found.noise_covariance[..., 2] = 0
        found.values[..., 2], found.noise_covariance[..., 2, 2] = angle_rad, variance
    return found


def fill(found: Detections, items: np.ndarray | slice | int, **arrays: np.ndarray) -> None:
    """Write arrays ([item,] echo, ...) into some trajectories' slots, as many as fit.

    Those from one beam have two axes, and leave the angle as it is.
    """
    for name, part in arrays.items():
        whole = getattr(found, name)
        sizes = np.minimum(part.shape[1 - whole.ndim :], whole.shape[1:])
        fitting: Any = tuple(map(slice, sizes))
        whole[items, *fitting] = part[..., *fitting]


def packed(found: Detections) -> Detections:
    """With only as many slots as are needed, and all that are filled marked as detected."""
    is_filled = found.is_filled[:, : found.is_filled.sum(axis=1).max()]
    arrays: dict[str, Any] = {}
    for name, (_, empty) in SLOTTED.items():
        arrays[name] = getattr(found, name)[:, : is_filled.shape[1]].copy()
        arrays[name][~is_filled] = empty
    arrays["detected"] = is_filled
    return replace(found, **arrays)


def without_faint(found: Detections) -> Detections:
    """Only those that passed the threshold, in as many slots as they need."""
    slots = np.flatnonzero(found.detected.any(axis=0)).max(initial=-1) + 1
    arrays: dict[str, Any] = {name: getattr(found, name)[:, :slots].copy() for name in SLOTTED}
    for name, (_, empty) in SLOTTED.items():
        arrays[name][~found.detected[:, :slots]] = empty
    return replace(found, **arrays)


def with_variance(covariance: np.ndarray, variance: np.ndarray) -> np.ndarray:
    """The covariance (..., n, n) with the same correlations, and exactly this diagonal (..., n)."""
    scale = np.sqrt(variance / np.maximum(np.abs(np.diagonal(covariance, 0, -2, -1)), 1e-300))
    scaled = (covariance + covariance.mT) / 2 * (scale[..., None] * scale[..., None, :])
    return np.where(np.eye(scale.shape[-1], dtype=bool), variance[..., None], scaled)


def decibels(power: np.ndarray, noise: np.ndarray) -> np.ndarray:
    """Their ratio, which stays finite in a frame without noise."""
    tiny = np.finfo(np.float32).tiny
    return 10 * np.log10(np.maximum(power, tiny) / np.maximum(noise, tiny))
