"""What else reaches the receiver: scatterers, and leakage or a direct path."""

from typing import Any

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio.numerology import Radio
from jcas.scene.paths import NO_RAYS, Paths


class Clutter(Parameters):
    power_db: float | None = Field(
        None,
        ge=-100,
        le=80,
        description="All static scatterers' power over the echo's. Unset: none.",
    )
    scatterers: int = Field(10, ge=1, le=1000, description="How many share that power.")
    sway_mps: float = Field(
        0.0, ge=0, le=100, description="RMS speed at which scatterers sway, as plants in wind do."
    )
    sway_hz: float = Field(0.5, ge=0.01, le=100, description="Their mean rate of swaying.")
    swaying_share: float = Field(1.0, gt=0, le=1, description="Share of the scatterers that sway.")
    leakage_db: float | None = Field(
        None, ge=-100, le=80, description="Transmitter leakage over the echo's power. Unset: none."
    )
    direct_path_db: float | None = Field(
        None,
        ge=-100,
        le=100,
        description="The direct path from `radio.transmitter_m` over the echo's power. Unset: "
        "that of free space with a `budget`, or else none.",
    )

    @property
    def is_empty(self) -> bool:
        return self.power_db is self.leakage_db is self.direct_path_db is None

    @property
    def swaying(self) -> int:
        """How many of the rays that `draw` gives, from the first on, do not stand still."""
        sways = self.sway_mps > 0 and self.power_db is not None
        return max(round(self.swaying_share * self.scatterers), 1) * sways

    def draw(self, radio: Radio, farthest_m: float, generator: Generator) -> Paths:
        """The rays (ray,) of one trajectory, at rest. The direct path is the last."""

        def rays(range_m: Any, angle_rad: Any, amplitude: float, turns: np.ndarray) -> Paths:
            state = np.column_stack(np.broadcast_arrays(range_m, 0.0, angle_rad))
            fading = np.broadcast_to(np.exp(2j * np.pi * turns), (len(state), radio.antennas))
            return Paths.of(state, amplitude * amplitude, fading)

        link, parts = radio.link, []
        range_m, angle_deg, turns = generator.uniform(
            (link.direct_range_m, -60, 0), (farthest_m, 60, 1), (self.scatterers, 3)
        ).T
        if self.power_db is not None:
            amplitude = np.sqrt(10 ** (self.power_db / 10) / self.scatterers)
            parts.append(rays(range_m, np.radians(angle_deg), amplitude, turns[:, None]))
        if self.leakage_db is not None:
            # From the near field: no delay, and no phase front.
            parts.append(rays(0, 0, 10 ** (self.leakage_db / 20), generator.random(radio.antennas)))
        if self.direct_path_db is not None and link.is_bistatic:
            amplitude = 10 ** (self.direct_path_db / 20)
            angle_rad, *_ = link.receiver.angles(np.array(link.transmitter.position_m))
            parts.append(rays(link.direct_range_m, angle_rad, amplitude, generator.random(1)))
        return Paths.joined(parts, np.concatenate) if parts else NO_RAYS
