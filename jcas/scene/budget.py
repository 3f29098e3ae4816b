"""The link budget: an echo's SNR from the radar equation."""

import math

from pydantic import Field

from jcas.parameters import Parameters
from jcas.radio.numerology import Radio

BOLTZMANN_J_PER_K = 1.380649e-23
NOISE_TEMPERATURE_K = 290
REFERENCE_RANGE_M = 100.0  # of the echo against which clutter is measured, unless one is set


class Budget(Parameters):
    power_dbm: float | None = Field(
        None, ge=-100, le=100, description="Transmit power over the band. It replaces `snr_db`."
    )
    transmit_gain_dbi: float = Field(
        0.0, ge=-60, le=80, description="The transmit antenna's gain towards every target."
    )
    element_gain_dbi: float = Field(0.0, ge=-60, le=80, description="One receive antenna's gain.")
    noise_figure_db: float = Field(0.0, ge=0, le=60, description="The receiver's noise figure.")
    loss_db: float = Field(0.0, ge=0, le=100, description="All other losses, out and back.")

    def snr_db(self, radio: Radio, rcs_dbsm: float, outward_m: float, back_m: float) -> float:
        """Of one resource element at one antenna: P·G_t·G_e·λ²σ / ((4π)³·R_t²·R_r²·kT₀·B·F·L)."""
        assert self.power_dbm is not None
        sent_dbw = self.power_dbm - 30 + self.transmit_gain_dbi
        spreading = radio.wavelength_m**2 / ((4 * math.pi) ** 3 * (outward_m * back_m) ** 2)
        echo_dbw = sent_dbw + rcs_dbsm + _db(spreading) + self.element_gain_dbi - self.loss_db
        thermal_dbw = _db(BOLTZMANN_J_PER_K * NOISE_TEMPERATURE_K * radio.bandwidth_hz)
        return echo_dbw - thermal_dbw - self.noise_figure_db


def direct_over_echo_db(length_m: float, rcs_dbsm: float, range_m: float) -> float:
    """Friis's equation over the radar equation: 4π·R⁴ / (σ·length²), for R_t = R_r = R."""
    return _db(4 * math.pi * range_m**4 / length_m**2) - rcs_dbsm


def _db(ratio: float) -> float:
    return 10 * math.log10(ratio)
