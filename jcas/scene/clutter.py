"""What else reaches the receiver: static scatterers, and the transmitter's own leakage."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio import Radio
from jcas.rdm.kernel import centred
from jcas.receiver.array import steering


class Clutter(Parameters):
    power_db: float | None = Field(
        None,
        ge=-100,
        le=80,
        description="All static scatterers' power over the echo's. Unset: none.",
    )
    scatterers: int = Field(10, ge=1, le=1000, description="How many share that power.")
    leakage_db: float | None = Field(
        None, ge=-100, le=80, description="Transmitter leakage over the echo's power. Unset: none."
    )

    def draw(self, radio: Radio, farthest_m: float, generator: Generator) -> np.ndarray | None:
        """(antenna, subcarrier): the static channel of one trajectory, if there is any."""
        if self.power_db is None and self.leakage_db is None:
            return None
        channel = np.zeros((radio.antennas, radio.subcarriers), complex)
        range_m, angle_deg, turns = generator.uniform(
            (0, -60, 0), (farthest_m, 60, 1), (self.scatterers, 3)
        ).T
        if self.power_db is not None:
            delays = np.outer(range_m / radio.range_cell_m, centred(radio.subcarriers))
            paths = np.exp(2j * np.pi * (turns[:, None] - delays / radio.subcarriers))
            amplitude = np.sqrt(10 ** (self.power_db / 10) / self.scatterers)
            channel += amplitude * steering(np.radians(angle_deg), radio.antennas).T @ paths
        if self.leakage_db is not None:
            # From the near field: no delay, and no phase front.
            phases = np.exp(2j * np.pi * generator.random((radio.antennas, 1)))
            channel += 10 ** (self.leakage_db / 20) * phases
        return channel
