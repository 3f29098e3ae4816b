"""Diffuse rays: the part of an echo that comes by way of rough things around its target."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.parameters import Parameters


class Detours(NamedTuple):
    """How each ray differs from the direct echo, each (..., ray). That holds for a trajectory."""

    range_m: np.ndarray
    arrival_rad: np.ndarray
    departure_rad: np.ndarray
    turn_rad: np.ndarray  # of the direction in which it leaves the target


class Diffuse(Parameters):
    rice_factor_db: float | None = Field(
        None,
        ge=-30,
        le=100,
        description="The direct echo's power over that of all its diffuse rays. Unset: no rays.",
    )
    rays: int = Field(20, ge=1, le=1000, description="How many each target has.")
    range_spread_m: float = Field(
        2.0, ge=0, le=1e4, description="Their mean range behind the echo, drawn exponentially."
    )
    angle_spread_deg: float = Field(
        10.0, ge=0, le=180, description="Standard deviation of their angles about the echo's."
    )
    turn_spread_deg: float = Field(
        30.0,
        ge=0,
        le=180,
        description="The same of the directions in which they leave the target, which gives each "
        "its Doppler shift.",
    )

    @property
    def count(self) -> int:
        return 0 if self.rice_factor_db is None else self.rays

    @property
    def share(self) -> float:
        """Of an echo's power."""
        return 0 if self.rice_factor_db is None else 1 / (1 + 10 ** (self.rice_factor_db / 10))

    def detours(self, generator: Generator) -> Detours:
        """Of one target. A further ray changes no other."""
        ranges, angles = generator.spawn(2)
        spreads_rad = np.radians([*[self.angle_spread_deg] * 2, self.turn_spread_deg])
        return Detours(
            self.range_spread_m * ranges.standard_exponential(self.rays),
            *(spreads_rad * angles.standard_normal((self.rays, 3))).T,
        )
