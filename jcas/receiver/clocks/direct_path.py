"""The paths of a static channel, and the direct one: the earliest that is strong."""

import numpy as np
from scipy import fft

from jcas.radio.least_squares import from_samples
from jcas.receiver.clocks.offsets import phase_rates
from jcas.receiver.signature import fitted_tone, hann

MAX_PATHS = 8
STEPS = 6
PADDING = 4
CLOSEST_CELLS = 0.3  # closer paths would only mimic the ripple of the radio's filters
ABOVE_NOISE = 12
NEAR_CELLS = 2
PREFERRED = 1.25  # more than the scalloping by which copies of one peak differ
STRONG, NEGLIGIBLE = 0.1, 1e-5  # of the strongest path's power


def direct_delay(static: np.ndarray) -> float:
    """In cells, from a channel (antenna, subcarrier). The antennas need no calibration."""
    delays, amplitudes = static_paths(static)
    powers = _powers(amplitudes)
    return float(delays[powers >= STRONG * powers.max()].min())


def direct_delay_variance(static: np.ndarray, noise: float) -> float:
    """In cells²: how far paths that were not told from the direct one may have moved it.

    What the paths leave unexplained around it is no noise, and may as well have gone into its
    delay. That moves it by no more than the channel's whole spread about it. `noise` is the power
    of that in each of its values.
    """
    delays, amplitudes = static_paths(static)
    powers, used = _powers(amplitudes), np.asarray(static.any(axis=0))
    direct = np.where(powers >= STRONG * powers.max(), delays, np.inf).argmin()
    rates = phase_rates(len(used))
    paths = np.exp(-1j * np.outer(delays, rates)) * used
    fit = from_samples(paths[:, used], -1j * rates[used], static[:, used], 1e-12 * used.sum())

    left = (static - amplitudes.T @ paths) * paths[direct].conj()
    near = fft.ifft(left, norm="ortho")[:, np.arange(-NEAR_CELLS, NEAR_CELLS + 1) % len(used)]
    misfit = max(np.vdot(near, near).real - ABOVE_NOISE * noise * near.size, 0) / used.mean()
    whole = fitted_tone(static, -rates, hann(rates, used), delays[direct])
    spread = whole.spread + (whole.frequency - delays[direct]) ** 2
    return min(misfit * np.linalg.pinv(fit.information)[direct, direct], spread)


def comb_reach(used: np.ndarray) -> float:
    """Half the delay in cells after which the used subcarriers repeat a path."""
    return len(used) / (2 * max(np.median(np.diff(np.flatnonzero(used))), 2))


def static_paths(static: np.ndarray, near: float | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Delays (path,) in cells and amplitudes (path, antenna), of a channel (antenna, subcarrier).

    Reflections pull the peak of the delay profile aside. So paths are added one at a time, and all
    their delays fitted together: orthogonal matching pursuit, refined off the grid. Of the
    strongest path's copies, that `near` a delay is taken.
    """
    length, used = static.shape[-1], np.asarray(static.any(axis=0))
    rates, channel = phase_rates(length)[used], static[:, used].astype(complex)
    cells = fft.fftfreq(PADDING * length, 1 / length)
    delays, amplitudes, left = np.zeros(0), np.zeros(0), static.astype(complex)
    reach = comb_reach(used)

    def apart(origin: float) -> np.ndarray:
        return (cells - origin + length / 2) % length - length / 2

    for _ in range(max(1, min(MAX_PATHS, len(rates) // 4))):
        profile = np.sum(np.abs(fft.ifft(left, PADDING * length)) ** 2, axis=0)
        if near is not None and not len(delays):
            profile[np.abs(apart(near)) <= reach] *= PREFERRED
        # Near the first path, since a comb of subcarriers repeats each one farther off.
        origin = delays[0] if len(delays) else cells[profile.argmax()]
        peak = origin + apart(origin)[(profile * (np.abs(apart(origin)) < reach)).argmax()]
        more, their_amplitudes, residual = _fitted(np.append(delays, peak), rates, channel)
        powers = _powers(their_amplitudes)
        is_crowded = (np.diff(np.sort(more)) < CLOSEST_CELLS).any()
        gained = np.sum(np.abs(left) ** 2) - np.sum(np.abs(residual) ** 2)
        is_noise = gained < ABOVE_NOISE * np.mean(np.abs(residual) ** 2) * np.sqrt(len(static))
        is_negligible = powers[-1] < NEGLIGIBLE * powers.max()
        if len(delays) and (is_crowded or is_noise or is_negligible):
            break
        delays, amplitudes, left[:, used] = more, their_amplitudes, residual
    return delays, amplitudes


def _powers(amplitudes: np.ndarray) -> np.ndarray:
    return np.sum(np.abs(amplitudes) ** 2, axis=1)


def _fitted(
    delays: np.ndarray, rates: np.ndarray, channel: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Delays, amplitudes and the residual, by Gauss-Newton. Each antenna is a snapshot."""
    for remaining in range(STEPS, -1, -1):
        paths = np.exp(-1j * np.outer(delays, rates))
        fit = from_samples(paths, -1j * rates, channel, least=1e-12 * len(rates))
        if remaining:
            step = np.linalg.lstsq(fit.information, fit.gradient)[0]
            delays = delays + np.clip(step, -0.25, 0.25)
    return delays, fit.amplitudes.T, channel - fit.amplitudes @ paths
