"""A rotor's echo, as rays.

A rotor turns many times within a frame, so no single Doppler shift describes a blade. But its echo
is periodic, and each term of that Fourier series is a ray of constant Doppler. Their sum has the
flashes that a blade gives when it lies square to the line of sight.
"""

import math
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Rotor:
    """Two blades: a thin level rod that turns about its middle."""

    radius_m: float
    rate_hz: float

    @property
    def tip_mps(self) -> float:
        return 2 * np.pi * self.rate_hz * self.radius_m

    def orders(self, wavelength_m: float) -> np.ndarray:
        """(line,): the multiples of the rate at which it has lines.

        Their amplitudes are integrals of Bessel's Jₙ(β), which die out a few β^⅓ past n = β.
        """
        swing_rad = 4 * np.pi * self.radius_m / wavelength_m
        last = math.ceil(swing_rad / 2 + swing_rad ** (1 / 3))
        return 2 * np.arange(-last, last + 1)

    def lines(
        self, bisector: np.ndarray, turned_rad: np.ndarray, wavelength_m: float
    ) -> np.ndarray:
        """(..., line): complex amplitudes of unit total power.

        Args:
            bisector: (..., 3), the mean of the unit vectors towards the two stations.
            turned_rad: (...), the rod's direction, from +x towards +y.
        """
        orders = self.orders(wavelength_m)
        x, y, _ = np.moveaxis(bisector, -1, 0)
        half_turn = np.cos(np.pi * np.arange(len(orders)) / len(orders))
        echo = np.sinc(4 * self.radius_m / wavelength_m * np.hypot(x, y)[..., None] * half_turn)
        amplitudes = np.fft.fftshift(np.fft.fft(echo).real, axes=-1)
        amplitudes /= np.linalg.norm(amplitudes, axis=-1, keepdims=True)
        return amplitudes * np.exp(1j * orders * (turned_rad - np.arctan2(y, x))[..., None])
