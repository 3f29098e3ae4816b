"""What a Doppler shift does to the orthogonality of the subcarriers."""

from typing import NamedTuple

import numpy as np

from jcas.radio import Radio
from jcas.rdm.kernel import dirichlet


class Leakage(NamedTuple):
    """The parts of an echo of unit power, in one element of the channel matrix."""

    kept: np.ndarray  # the amplitude that stays on its own subcarrier
    amplitude_noise: np.ndarray  # leaked power in phase with the echo
    phase_noise: np.ndarray  # leaked power in quadrature: nearly all of it


def doppler_leakage(velocity_mps: np.ndarray, radio: Radio, division_noise: float = 1) -> Leakage:
    """Split an echo whose Doppler shift is ε subcarriers.

    A subcarrier receives c_d = D(ε + d) from its neighbour d places away, and gives c_−d ≈ −c_d
    back. Summed over the band, the two nearly cancel in phase and add in quadrature: the leak has
    power Σ c_d² = 1 − D(ε)² and pseudo-power Σ c_d·c_−d = D(2ε) − D(ε)². Dividing by QAM
    symbols raises the power by E[1/|X|²], but not the pseudo-power, in which the symbols cancel.
    """
    shift = 2 * velocity_mps / radio.wavelength_m / radio.spacing_hz
    kept = dirichlet(shift, radio.subcarriers)
    power = division_noise * (1 - kept**2)
    pseudo_power = dirichlet(2 * shift, radio.subcarriers) - kept**2
    return Leakage(kept, np.maximum(power + pseudo_power, 0) / 2, (power - pseudo_power) / 2)
