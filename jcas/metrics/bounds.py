"""What limits the errors of a single frame."""

import numpy as np

from jcas.engines.setup import Setup
from jcas.rdm.accuracy import angle_variance, known_angle_variance, peak_variance
from jcas.rdm.leakage import doppler_leakage
from jcas.scene.modulation import division_noise
from jcas.scene.truth import ANGLE, VELOCITY


def bound_variances(
    setup: Setup, state: np.ndarray, power: np.ndarray | None = None
) -> dict[str, np.ndarray | float]:
    """The square of each bound, for true states (..., 3) and echoes of a mean power (...).

    Without `power`, each is the scene's only target.
    """
    power = setup.echo_power(state) if power is None else power
    radio, division = setup.radio, division_noise(setup.modulation)
    snr = np.maximum(power, 1e-30) / setup.noise_power  # 0 in a beam's null
    elements = radio.subcarriers * radio.symbols
    array = (radio.antennas, setup.receiver.snapshots(radio))
    degrees_squared = np.degrees(1) ** 2

    peak_snr = snr * radio.antennas * elements / division
    crb = peak_variance(peak_snr, radio)
    leakage = doppler_leakage(state[..., VELOCITY], radio, division)
    # Only noise in quadrature moves a peak, and white noise has half its power there.
    floor = peak_variance(elements, radio) * (2 * leakage.phase_noise / leakage.kept**2)[..., None]
    cos_squared = np.cos(state[..., ANGLE]) ** 2
    known_rad2 = known_angle_variance(peak_snr, cos_squared, radio.antennas)
    return {
        "range_crb_m": crb[..., 0],
        "velocity_crb_mps": crb[..., 1],
        "angle_crb_deg": angle_variance(snr, cos_squared, *array) * degrees_squared,
        "angle_average_crb_deg": angle_variance(snr, 1 / 2, *array) * degrees_squared,
        "angle_known_crb_deg": known_rad2 * degrees_squared,
        "range_leakage_m": floor[..., 0],
        "velocity_leakage_mps": floor[..., 1],
        "range_quantisation_m": radio.range_cell_m**2 / 12,
        "velocity_quantisation_mps": radio.velocity_cell_mps**2 / 12,
    }
