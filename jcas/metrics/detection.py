"""The probability of detection that theory gives a single frame, in white noise.

An echo has the integrated SNR s = ρKNM. Searched for in D dimensions, twice its peak power over
the noise power is nearly noncentral χ², with 2 + D degrees of freedom and noncentrality 2s.
Over an estimated noise level it is noncentral F, as defined in SciPy's `scipy.special.ncfdtr`.
"""

from functools import lru_cache

import numpy as np
from scipy.special import gammainc, ncfdtr, ndtr

from jcas.detection.false_alarms import as_rate, level_values, threshold_inside
from jcas.engines.losses import echo_ici
from jcas.engines.setup import Setup
from jcas.radio.modulation import division_noise
from jcas.receiver.rdm.grid import Grid
from jcas.scene.target import SWERLING_SHAPES, Target

STEP_DB = 0.2
SNR_DB = np.arange(-20, 70, STEP_DB)  # the integrated SNRs at which the probability is tabulated
FADING_DB = np.arange(-60, 15, STEP_DB)
STEADY_LIMIT_DB = 40  # no steady echo above this is missed, and the distribution gets slow there
NOISE_PEAKS = 16


def detection_probability(
    setup: Setup, state: np.ndarray, false_alarm_rate: float, power: np.ndarray | None = None
) -> np.ndarray:
    """(...): for true states (..., 3), averaged over the echo's fluctuation and blockage.

    The echo has the whole array's gain. A receiver of one beam is taken to point it at the target.
    Without a mean `power` (...), each is the scene's only target.
    """
    power = setup.echo_power(state) if power is None else power
    searched = setup.radio.antennas if setup.receiver.beams == "all" else 1
    steady = _steady_echo(setup.grid, searched, false_alarm_rate)
    table = _faded(steady, setup.target)
    snr_db = 10 * np.log10(np.maximum(integrated_snr(setup, state, power), 1e-30))
    blocked = setup.target.blocked_share
    return (1 - blocked) * np.interp(snr_db, SNR_DB, table) + blocked * steady[0]


def integrated_snr(setup: Setup, state: np.ndarray, power: np.ndarray) -> np.ndarray:
    """ρK times the elements that sense, less the losses to windows, division and interference."""
    radio, grid, division = setup.radio, setup.grid, division_noise(setup.modulation)
    ici = echo_ici(state, setup)
    noise = setup.noise_power * division / radio.antennas
    noise = noise + power * (ici.amplitude_noise + ici.phase_noise)
    return power * ici.kept**2 * grid.elements / noise


@lru_cache(maxsize=8)
def _steady_echo(grid: Grid, antennas: int, false_alarm_rate: float) -> np.ndarray:
    """Over SNR_DB: the chance that the echo's peak tops the threshold and every peak of noise."""
    # Noise tops the threshold in this share of frames, and the echo must then top one of these.
    chance = -np.expm1(-false_alarm_rate)
    rates = [*map(as_rate, chance * (np.arange(NOISE_PEAKS) + 0.5) / NOISE_PEAKS), false_alarm_rate]
    thresholds = np.array([threshold_inside(rate, grid, antennas) for rate in rates])
    weights = np.append(np.full(NOISE_PEAKS, chance / NOISE_PEAKS), 1 - chance)

    # The noise level is the map's mean, which includes the peak. So the test is on the ratio of
    # the peak to the rest of the map, which is noncentral F.
    values = level_values(grid)
    peak = 2 + (3 if antennas > 1 else 2)
    rest = max(2 * values - peak, 1)
    ratio = thresholds / (values - thresholds) * rest / peak
    snr = 10 ** (SNR_DB[SNR_DB <= STEADY_LIMIT_DB, None] / 10)
    missed = np.nan_to_num(ncfdtr(peak, rest, 2 * snr, ratio))  # NaN where it underflows
    return np.pad(1 - missed @ weights, (0, len(SNR_DB) - len(snr)), mode="edge").clip(0, 1)


def _faded(steady: np.ndarray, target: Target) -> np.ndarray:
    """The same table for a power that fluctuates about its mean."""
    edges_db = FADING_DB + STEP_DB / 2
    if shape := SWERLING_SHAPES.get(target.fluctuation):
        below = gammainc(shape, shape * 10 ** (edges_db / 10))
    elif target.fluctuation == "lognormal":
        below = np.append(ndtr((edges_db[:-1] - target.median_db) / target.sigma_db), 1)
    else:
        return steady
    return np.interp(SNR_DB[:, None] + FADING_DB, SNR_DB, steady) @ np.diff(below, prepend=0)
