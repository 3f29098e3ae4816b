"""What one Doppler shift holds on each antenna and subcarrier, and the best single path for it.

Channels are (antenna, symbol, subcarrier), with 0 where nothing was received. Hann windows keep
whatever lies over two cells away out of all that is measured here.
"""

from typing import NamedTuple

import numpy as np

from jcas.receiver.clocks.offsets import TINY, static_part

STEPS = 3


class Tone(NamedTuple):
    """Series (..., sample) ≈ amplitude · exp(j·frequency·x) · (1 + j·shift·x), by least squares."""

    frequency: float
    amplitudes: np.ndarray  # (...)
    spread: float  # the mean square of the shifts, weighted by power: 0 for a pure tone
    power: float  # of all amplitudes
    sharpness: float  # noise of unit power in each amplitude adds 1/(sharpness·power) to `spread`


def fitted_tone(series: np.ndarray, x: np.ndarray, weights: np.ndarray, near: float) -> Tone:
    """The frequency within half a cell of `near` about which the shifts average 0."""
    x = x - weights @ x
    slope, shift = weights * x / (weights @ x**2), 0.0
    for _ in range(STEPS):
        near += shift
        amplitudes, slopes = np.moveaxis(
            series @ (np.exp(-1j * near * x) * [weights, slope]).T, -1, 0
        )
        power = max(np.vdot(amplitudes, amplitudes).real, TINY)
        shift = float(
            np.clip(
                np.vdot(amplitudes, slopes).imag / power, *np.array([-1, 1]) * np.pi / np.ptp(x)
            )
        )
    spread = np.vdot(slopes, slopes).real / power - shift**2
    return Tone(near + shift, amplitudes, spread, power, (weights @ weights) / (slope @ slope))


def hann(x: np.ndarray, is_used: np.ndarray) -> np.ndarray:
    """Weights that sum to 1 over the used samples, with their zeros a mean step outside those."""
    low, high = x[is_used].min(), x[is_used].max()
    step = (high - low) / (is_used.sum() - 1)
    weights = np.sin(np.pi * (x - low + step) / (high - low + 2 * step)) ** 2 * is_used
    return weights / weights.sum()


def moving_part(channels: np.ndarray) -> np.ndarray:
    filled = np.asarray(channels.any(axis=0))
    return (channels - static_part(channels, filled)[:, None]) * filled


def signature(moving: np.ndarray, weights: np.ndarray, phases_rad: np.ndarray) -> np.ndarray:
    """(antenna, subcarrier): the amplitudes of a tone with these phases (symbol,)."""
    shares = weights.astype(np.float32) @ moving.any(axis=0)
    tone = (weights * np.exp(-1j * phases_rad)).astype(moving.dtype)
    return tone @ moving / np.maximum(shares, TINY)
