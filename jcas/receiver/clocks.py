"""Each symbol's own phase, delay and gain, found against the static channel and undone.

Channels are (antenna, symbol, subcarrier), with 0 where nothing was received. The static channel
is (antenna, subcarrier), and delays are in range cells.
"""

import numpy as np
from scipy import fft

from jcas.rdm.kernel import centred

NEWTON_STEPS = 3
TINY = 1e-30
ON_QUARTER_TURNS = 0.6  # the least mean of exp(4jφ), for phases φ that keep to them


def phase_rates(subcarriers: int) -> np.ndarray:
    """(subcarrier,): the phase by which a delay of one cell sets each back, in rad."""
    return 2 * np.pi * centred(subcarriers) / subcarriers


def phasors(phase_rad: np.ndarray) -> np.ndarray:
    """exp(jφ) in single precision, which real sines give several times as fast."""
    phase_rad = (phase_rad - 2 * np.pi * np.rint(phase_rad / (2 * np.pi))).astype(np.float32)
    return np.cos(phase_rad) + np.complex64(1j) * np.sin(phase_rad)


def static_part(channels: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Each subcarrier's mean over the symbols that fill it; `filled` is (symbol, subcarrier)."""
    total = channels.sum(axis=1, dtype=complex)
    return (total / np.maximum(filled.sum(axis=0), 1)).astype(channels.dtype)


def acquired(
    channels: np.ndarray, static: np.ndarray, filled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Channels aligned from any phase, delay and gain, and which (antenna, symbol) jumped."""
    products = channels * static.conj()[:, None]
    advance = phasors(np.outer(correlation_delays(products), phase_rates(channels.shape[-1])))
    matches = np.einsum("kmn,mn->km", products, advance)
    turns = _quarter_turns(matches)
    unturn = (-1j) ** turns
    gain = (matches * unturn).sum(axis=0) / np.maximum(filled @ _power(static), TINY)
    undo = np.divide(unturn, gain, out=np.zeros_like(unturn), where=gain != 0)
    return channels * advance * undo[..., None].astype(channels.dtype), turns != 0


def realigned(
    channels: np.ndarray, expected: np.ndarray, static: np.ndarray, filled: np.ndarray
) -> np.ndarray:
    """One Gauss-Newton step that brings nearly aligned channels closer to the expected ones."""
    rates, weights = phase_rates(channels.shape[-1]), filled * _power(static)
    total = np.maximum(weights.sum(axis=1), TINY)
    rates = rates - (weights @ rates / total)[:, None]
    misfit = np.einsum("kmn,kn->mn", channels - expected, static.conj()) * filled
    gain = 1 + misfit.sum(axis=1) / total
    advance = (misfit.imag * rates).sum(axis=1) / np.maximum((weights * rates**2).sum(axis=1), TINY)
    undo = np.divide(1, gain, out=np.zeros_like(gain), where=gain != 0).astype(channels.dtype)
    return channels * (phasors(-advance[:, None] * rates) * undo[:, None])


def _power(static: np.ndarray) -> np.ndarray:
    return np.sum(np.abs(static).astype(float) ** 2, axis=0)


def correlation_delays(products: np.ndarray) -> np.ndarray:
    """(symbol,): the delays of channels, from their products with the conjugate static one.

    They maximise the sum of the antennas' powers, which the antennas' phases cannot move.
    """
    rates = phase_rates(products.shape[-1])
    delays = np.sum(np.abs(fft.ifft(products, 2 * len(rates))) ** 2, axis=0).argmax(axis=1) / 2
    orders = np.vander(1j * rates, 3, increasing=True).astype(products.dtype)
    for _ in range(NEWTON_STEPS):
        sums = (products * phasors(np.outer(delays, rates))) @ orders
        value, slope, bend = sums.astype(complex).T
        rise = (value.conj() * slope).real.sum(axis=1)
        sharpness = -(np.abs(slope) ** 2 + (value.conj() * bend).real).sum(axis=1)
        delays += np.clip(rise / np.maximum(sharpness, TINY), -0.25, 0.25)
    return delays


def _quarter_turns(matches: np.ndarray) -> np.ndarray:
    """(antenna, symbol): the multiples of 90° by which an Intel 5300's antennas jump apart."""
    strongest = matches[np.abs(matches).sum(axis=1).argmax()]
    phase = np.angle(matches * strongest.conj().astype(complex))
    mean = np.exp(4j * phase[:, strongest != 0]).sum(axis=1, keepdims=True)
    mean /= max(np.count_nonzero(strongest), 1)
    turns = np.rint((phase - np.angle(mean) / 4) / (np.pi / 2)).astype(int) % 4
    return turns * (np.abs(mean) > ON_QUARTER_TURNS) * (strongest != 0)
