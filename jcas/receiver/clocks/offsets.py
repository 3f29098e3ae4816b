"""Each symbol's own phase, delay and gain, found against the static channel and undone.

Channels are (antenna, symbol, subcarrier), with 0 where nothing was received. The static channel
is (antenna, subcarrier), and delays are in range cells.

In Wi-Fi sensing this is called CSI sanitisation. For the model of the errors, see the abstract of
"Optimal preprocessing of WiFi CSI for sensing applications", arXiv:2307.12126.
"""

import numpy as np
from scipy import fft

from jcas.radio.kernel import centred, tones

NEWTON_STEPS = 3
TINY = 1e-30
QUARTER = np.pi / 2
ON_QUARTER_TURNS = 0.6  # the least mean of exp(4jφ), for phases φ that keep to them


def phase_rates(subcarriers: int) -> np.ndarray:
    """(subcarrier,): the phase by which a delay of one cell sets each back, in rad."""
    return 2 * np.pi * centred(subcarriers) / subcarriers


def phasors(phase_rad: np.ndarray) -> np.ndarray:
    """exp(jφ) in single precision."""
    return tones(phase_rad / (2 * np.pi))


def static_part(channels: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """Each subcarrier's mean over the symbols that fill it; `filled` is (symbol, subcarrier)."""
    total = channels.sum(axis=1, dtype=complex)
    return (total / np.maximum(filled.sum(axis=0), 1)).astype(channels.dtype)


def likeness(one: np.ndarray, other: np.ndarray) -> float:
    """The squared correlation of two channels, from 0 to 1."""
    norms = float(np.linalg.norm(one)) * float(np.linalg.norm(other))
    return abs(complex(np.vdot(one, other)) / norms) ** 2 if norms else 0


def acquired(
    channels: np.ndarray, static: np.ndarray, filled: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Channels aligned from any phase, delay and gain, and which (antenna, symbol) jumped."""
    products = channels * static.conj()[:, None]
    advance = phasors(np.outer(correlation_delays(products), phase_rates(channels.shape[-1])))
    matches, channels = np.einsum("kmn,mn->km", products, advance), channels * advance
    turns = _quarter_turns(matches, np.vecdot(channels[:, :-1], channels[:, 1:]))
    unturn = (-1j) ** turns
    gain = (matches * unturn).sum(axis=0) / np.maximum(filled @ _power(static), TINY)
    undo = np.divide(unturn, gain, out=np.zeros_like(unturn), where=gain != 0)
    return channels * undo[..., None].astype(channels.dtype), turns != 0


def equalised(
    channels: np.ndarray, expected: np.ndarray, static: np.ndarray, filled: np.ndarray
) -> np.ndarray:
    """Aligned channels, with the phase and gain that each antenna has of its own undone too."""
    energies = np.maximum(np.abs(static) ** 2 @ filled.T, TINY)
    gain = 1 + ((channels - expected) * filled @ static.conj()[..., None]) / energies[..., None]
    return channels * np.divide(1, gain, out=np.zeros_like(gain), where=gain != 0)


def realigned(
    channels: np.ndarray, expected: np.ndarray, static: np.ndarray, filled: np.ndarray
) -> np.ndarray:
    """One Gauss-Newton step that brings nearly aligned channels closer to the expected ones."""
    rates = phase_rates(channels.shape[-1])
    orders = np.vander(rates, 3, increasing=True)
    total, moment, square = (filled @ (orders * _power(static)[:, None])).T + TINY
    centre = moment / total
    readers = (static.conj()[..., None] * orders[:, :2]).astype(channels.dtype)
    level, slope = ((channels - expected) @ readers).sum(axis=0).T
    gain = 1 + level / total
    advance = (slope - centre * level).imag / np.maximum(square - centre * moment, 1e-9 * total)
    undo = np.divide(1, gain, out=np.zeros_like(gain), where=gain != 0).astype(channels.dtype)
    return channels * (phasors(advance[:, None] * (centre[:, None] - rates)) * undo[:, None])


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


def _quarter_turns(matches: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(antenna, symbol): the multiples of 90° by which an Intel 5300's antennas jump apart.

    They show in each symbol's `matches` with the static channel, which noise disturbs least, and in
    the `steps` from the symbol before, which a strong mover disturbs least. The clearer one counts.
    """
    strongest = np.abs(matches).sum(axis=1).argmax()
    phase, step = (np.angle(x * x[strongest].conj().astype(complex)) for x in (matches, steps))
    mean = (np.exp(4j * phase) * (matches != 0)).mean(axis=1, keepdims=True)
    step_mean = (np.cos(4 * step) * (steps != 0)).mean(axis=1, keepdims=True)
    by_static = np.rint((phase - np.angle(mean) / 4) / QUARTER)
    by_steps = np.pad(np.rint(step / QUARTER).cumsum(axis=1), ((0, 0), (1, 0)))
    rest = np.exp(1j * (phase - QUARTER * by_steps)).sum(axis=1, keepdims=True)
    by_steps += np.rint(np.angle(rest) / QUARTER)
    turns = np.where(step_mean > np.abs(mean), by_steps, by_static).astype(int) % 4
    is_clear = np.maximum(step_mean, np.abs(mean)) > ON_QUARTER_TURNS
    return turns * is_clear * (np.ptp(turns, axis=1, keepdims=True) > 0)
