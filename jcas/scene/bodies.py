"""A target as the points that reflect: one, or those of a car, a walker or a drone.

A point's place counts from the target's centre: ahead, to the left and up. The sizes and the car's
five points are those of 3GPP TR 38.901. It gives wheels, limbs and rotors no values, so those are
round figures of ours.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from jcas.scene.aspect import LARGE_DRONE, VEHICLE, VEHICLE_POINTS, Aspect
from jcas.scene.rotors import Rotor
from jcas.scene.synthetic import GAIT_HZ

STRIDE_RAD_PER_S = np.pi * GAIT_HZ  # a stride is two steps
FOOT_HARMONICS = np.array([4, 1]) / 3  # a foot's speed over the body's is ⅔·(1 + cos θ)²
WHEEL_RADIUS_M, RIM_RADIUS_M = 0.32, 0.25
ROTORS = 4


class Progress(NamedTuple):
    """How far targets have come, each (target, 1). `phase_rad` is where their cycles began."""

    time_s: float
    travelled_m: np.ndarray
    speed_mps: np.ndarray
    phase_rad: np.ndarray


class Point(NamedTuple):
    place_m: tuple[float, float, float]
    share: float  # of the target's mean cross-section
    aspect: Aspect | None = None
    swing: float = 0  # how much of its body's cycle it takes part in
    lag_turns: float = 0  # in that cycle


# From each point's lag (point,) in rad, the shift, velocity and acceleration (3, target, point, 3).
Cycle = Callable[[Progress, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class Body:
    """Its first point is the centre. With a rotor, the last four are the hubs."""

    points: tuple[Point, ...]
    cycle: Cycle | None = None
    rotor: Rotor | None = None

    @property
    def reach_m(self) -> float:
        """From the centre to the farthest point at rest."""
        return float(max(np.linalg.norm(point.place_m) for point in self.points))

    def rays(self, wavelength_m: float) -> int:
        """By each way out and back."""
        lines = len(self.rotor.orders(wavelength_m)) if self.rotor else 1
        return len(self.points) + ROTORS * (lines - 1)

    def kinematics(self, progress: Progress) -> np.ndarray:
        """(3, target, point, 3): each point's place, velocity and acceleration about the centre."""
        places_m, _, _, swings, lags = zip(*self.points, strict=True)
        motion = np.zeros((3, len(progress.speed_mps), len(self.points), 3))
        if self.cycle:
            motion += np.array(swings)[:, None] * self.cycle(progress, 2 * np.pi * np.array(lags))
        motion[0] += places_m
        return motion


def _striding(progress: Progress, lag_rad: np.ndarray) -> np.ndarray:
    """A foot stands for about half of a stride, and then overtakes the body."""
    rates = STRIDE_RAD_PER_S * np.array([1, 2])
    phase_rad = STRIDE_RAD_PER_S * progress.time_s + progress.phase_rad - lag_rad
    waves = FOOT_HARMONICS * np.exp(1j * phase_rad[..., None] * (1, 2))
    ahead = np.stack([(waves @ (1j * rates) ** order).real for order in (-1, 0, 1)])
    return (progress.speed_mps * ahead)[..., None] * (1, 0, 0)


def _rolling(progress: Progress, lag_rad: np.ndarray) -> np.ndarray:
    turned_rad = progress.travelled_m / WHEEL_RADIUS_M + progress.phase_rad - lag_rad
    rate = 1j * progress.speed_mps / WHEEL_RADIUS_M
    rim = np.stack([RIM_RADIUS_M * np.exp(1j * turned_rad) * rate**order for order in range(3)])
    return np.stack([rim.imag, 0 * rim.real, rim.real], axis=-1)


def _car() -> Body:
    places_m = [(0, 0, 0), (2.5, 0, 0), (0, 1, 0), (-2.5, 0, 0), (0, -1, 0)]
    panels = [Point(x, 1, aspect) for x, aspect in zip(places_m, VEHICLE_POINTS, strict=True)]
    hubs_m = [(ahead, left, -0.5) for ahead in (1.5, -1.5) for left in (0.9, -0.9)]
    rims = [Point(x, 0.0025, swing=1, lag_turns=n / 8) for n, x in enumerate(2 * hubs_m)]
    return Body((*panels, *rims), _rolling)


def _walker() -> Body:
    # Left, up, share and swing, of thigh, shin and foot, and of upper arm, forearm and hand.
    leg = [(0.1, -0.3, 0.07, 0.3), (0.1, -0.65, 0.04, 0.7), (0.1, -0.85, 0.02, 1)]
    arm = [(0.22, 0.3, 0.04, 0.15), (0.25, 0.05, 0.02, 0.35), (0.25, -0.15, 0.01, 0.5)]
    limbs = [
        Point((0, side * left_m, up_m), share, swing=swing, lag_turns=lag + side / 4)
        for limb, lag in ((leg, 0), (arm, 0.5))  # an arm swings with the other side's leg
        for left_m, up_m, share, swing in limb
        for side in (1, -1)
    ]
    return Body((Point((0, 0, 0), 0.52), Point((0, 0, 0.7), 0.08), *limbs), _striding)


def _drone(arm_m: float, rotor: Rotor, aspect: Aspect | None = None) -> Body:
    hubs = [Point((ahead * arm_m, left * arm_m, 0), 0.01) for ahead in (1, -1) for left in (1, -1)]
    return Body((Point((0, 0, 0), 0.96, aspect), *hubs), rotor=rotor)


POINT = Body((Point((0, 0, 0), 1),))
# By kind.
AS_POINTS = {
    "vehicle": Body((Point((0, 0, 0), 1, VEHICLE),)),
    "large_drone": Body((Point((0, 0, 0), 1, LARGE_DRONE),)),
}
AS_BODIES = {
    "vehicle": _car(),
    "person": _walker(),
    "small_drone": _drone(0.11, Rotor(radius_m=0.1, rate_hz=100)),
    "large_drone": _drone(0.45, Rotor(radius_m=0.3, rate_hz=40), LARGE_DRONE),
}
