"""How strongly the target reflects, frame by frame."""

import math
from typing import Any, Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from jcas.parameters import Parameters
from jcas.scene.aspect import LARGE_DRONE, VEHICLE
from jcas.scene.bodies import AS_BODIES, AS_POINTS, POINT, Body

SWERLING_SHAPES = {"swerling1": 1, "swerling3": 2}  # of the power's gamma distribution
# 3GPP TR 38.901, 7.9.2.1
STANDARD_TARGETS: dict[str, dict[str, Any]] = {
    kind: {"rcs_dbsm": rcs_dbsm, "fluctuation": "lognormal", "sigma_db": sigma_db}
    for kind, rcs_dbsm, sigma_db in [
        ("small_drone", -12.81, 3.74),
        ("person", -1.37, 3.94),
        ("large_drone", LARGE_DRONE.mean_dbsm, 2.50),
        ("vehicle", VEHICLE.mean_dbsm, 3.41),
    ]
}
# The standard caps every kind's fading. Two stay uncapped, so that their seeds keep their results.
CAP_SIGMAS = {"large_drone": 3, "vehicle": 3}


class Target(Parameters):
    kind: Literal["point", "small_drone", "person", "large_drone", "vehicle"] = Field(
        "point",
        description="3GPP's targets give the next three keys their values, where "
        "unset, and a group its motion.",
    )
    rcs_dbsm: float | None = Field(
        None, ge=-100, le=100, description="Mean radar cross-section, for a `budget` or a group."
    )
    fluctuation: Literal["none", "swerling1", "swerling3", "lognormal"] = Field(
        "none", description="Distribution of the echo's power, drawn anew in each frame."
    )
    sigma_db: float = Field(
        3.74, gt=0, le=12, description="Standard deviation of a log-normal power."
    )
    reference_range_m: float | None = Field(
        None,
        gt=0,
        description="Range at which `snr_db` holds; the power falls as range⁴, or R_t²·R_r². "
        "Unset: constant. "
        "With a `budget`: range of the echo that clutter is measured against. Unset: 100 m.",
    )
    blocked_share: float = Field(0.0, ge=0, le=0.9, description="Share of frames without an echo.")
    blocked_frames: float = Field(3.0, ge=1, description="Mean length of a blockage.")
    body: bool = Field(
        False, description="Give its kind's body of several points: a car, a walker or a drone."
    )
    moves_in_frame: bool = Field(
        False, description="Let delay and Doppler follow the target during a frame."
    )

    @model_validator(mode="before")
    @classmethod
    def _as_in_the_standard(cls, keys: Any) -> Any:
        kind = str(keys.get("kind")) if isinstance(keys, dict) else None
        return STANDARD_TARGETS[kind] | keys if kind in STANDARD_TARGETS else keys

    @property
    def shape(self) -> Body:
        return (AS_BODIES if self.body else AS_POINTS).get(self.kind, POINT)

    @property
    def reach_m(self) -> float:
        """How far its body extends from its centre."""
        return self.shape.reach_m

    @property
    def median_db(self) -> float:
        """Of a log-normal power whose mean is 1."""
        return -math.log(10) / 20 * self.sigma_db**2

    def reflections(self, frames: int, generator: Generator) -> np.ndarray:
        """(frame,): complex factors on one trajectory's echo, of unit mean power if unblocked."""
        phase, fading, blocking = generator.spawn(3)
        factors = np.exp(2j * np.pi * phase.random(frames))
        if shape := SWERLING_SHAPES.get(self.fluctuation):
            factors *= np.sqrt(fading.gamma(shape, 1 / shape, frames))
        if self.fluctuation == "lognormal":
            cap_db = self.median_db + CAP_SIGMAS.get(self.kind, np.inf) * self.sigma_db
            factors *= 10 ** (
                fading.normal(self.median_db, self.sigma_db, frames).clip(max=cap_db) / 20
            )
        if self.blocked_share:
            factors[self._blocked(blocking.random(frames))] = 0
        return factors

    def _blocked(self, draws: np.ndarray) -> np.ndarray:
        """A two-state Markov chain (Gilbert's model of a channel), begun in its steady state."""
        clears = 1 / self.blocked_frames
        blocks = clears * self.blocked_share / (1 - self.blocked_share)
        blocked = draws < self.blocked_share
        for frame in range(1, len(draws)):
            blocked[frame] = draws[frame] < (1 - clears if blocked[frame - 1] else blocks)
        return blocked
