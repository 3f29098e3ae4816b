"""Scatterers that sway about their places, each as a sum of a few sinusoids."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from jcas.scene.clutter import Clutter
from jcas.scene.paths import Paths

TONES = 3


class Sway:
    """For scatterers (trajectory, ray) at rest, and a generator for each trajectory."""

    def __init__(
        self, at_rest: Paths, clutter: Clutter, wavelength_m: float, generators: Sequence[Generator]
    ) -> None:
        self._at_rest, self._wavelength_m = at_rest, wavelength_m
        draws = np.array([each.random((at_rest.rays, TONES, 2)) for each in generators])
        self._rates = 2j * np.pi * clutter.sway_hz * (0.5 + draws[..., 0])
        self._velocities_mps = (
            clutter.sway_mps * np.sqrt(2 / TONES) * np.exp(2j * np.pi * draws[..., 1])
        )

    def rays(self, time_s: float) -> Paths:
        """(trajectory, ray)."""
        tones = self._velocities_mps * np.exp(self._rates * time_s)
        nearer_m, velocity_mps, acceleration_mps2 = (
            np.sum(tones * self._rates**order, axis=-1).real for order in (-1, 0, 1)
        )
        at_rest, carrier = self._at_rest, np.exp(4j * np.pi * nearer_m / self._wavelength_m)
        return Paths.of(
            at_rest.state + np.stack([-nearer_m, velocity_mps, 0 * nearer_m], axis=-1),
            at_rest.power,
            at_rest.fading[..., :1] * carrier[..., None],
            acceleration_mps2=acceleration_mps2,
        )
