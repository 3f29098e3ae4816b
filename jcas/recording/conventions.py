"""What a few frames give away of a recording's conventions. Each function weighs one sign."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from jcas.receiver.clocks import static_part

PADDING = 16
SIGNIFICANT = 30  # times the noise in one bin


def order_by_guards(used: np.ndarray) -> str | None:
    """Guard carriers lie at both ends in ascending order, and mid-way in FFT order."""
    at_the_ends, mid_way = (_gap_across_the_ends(x) for x in (used, fft.fftshift(used)))
    usual = np.median(np.diff(np.flatnonzero(used))) if used.sum() > 1 else len(used)
    # A gap of a comb's step or so may be the empty DC carrier.
    if max(at_the_ends, mid_way) <= 2 * usual + 2 or at_the_ends == mid_way:
        return None
    return "ascending" if at_the_ends > mid_way else "fft"


def strongest_spectrum(channels: np.ndarray, removes_mean: bool) -> np.ndarray:
    """(subcarrier,): the first antenna's strongest Doppler bin."""
    first, filled = channels[0], channels[0] != 0
    if removes_mean and not filled.all():  # holes in the clutter would pass for movers
        first = (first - static_part(first[None], filled)) * filled
    doppler = fft.fft(first, axis=0)[int(removes_mean) :]
    return doppler[np.abs(fft.ifft(doppler, 2 * doppler.shape[1])).max(axis=1).argmax()]


def fits_better_swapped(spectra: Sequence[np.ndarray]) -> bool:
    """Whether the echo is plainly more of a single tone with the band's halves swapped."""
    votes = []
    for spectrum in spectra:
        as_is, swapped = _unexplained(spectrum), _unexplained(fft.fftshift(spectrum))
        noise = min(as_is, swapped) / np.count_nonzero(spectrum) + 1e-5 * np.sum(
            np.abs(spectrum) ** 2
        )
        votes.append(np.sign(as_is - swapped) * (abs(as_is - swapped) > SIGNIFICANT * noise))
    return sum(votes) > 0


def lies_at_negative_range(spectra: Sequence[np.ndarray], span_cells: np.ndarray) -> bool:
    """Whether a clear echo, far stronger than any in a span of range, lies in its mirror image."""
    inside = np.arange(np.floor(2 * span_cells[0]), np.ceil(2 * span_cells[1]) + 1).astype(int)
    votes = []
    for spectrum in spectra:
        power = np.abs(fft.ifft(spectrum, 2 * len(spectrum))) ** 2
        direct, mirrored = (power.take(bins, mode="wrap").max() for bins in (inside, -inside))
        votes.append(mirrored > max(4 * direct, 2 * SIGNIFICANT * np.median(power)))
    return sum(votes) > len(votes) / 2


def _gap_across_the_ends(used: np.ndarray) -> int:
    filled = np.flatnonzero(used)
    return int(len(used) - filled[-1] + filled[0])


def _unexplained(spectrum: np.ndarray) -> float:
    """The energy that the best single tone leaves."""
    power = np.abs(fft.ifft(spectrum.astype(complex), PADDING * len(spectrum), norm="forward")) ** 2
    before, best, after = power.take(power.argmax() + np.arange(-1, 2), mode="wrap")
    peak = best + (after - before) ** 2 / (8 * max(2 * best - before - after, 1e-300))
    return float(np.sum(np.abs(spectrum) ** 2) - peak / np.count_nonzero(spectrum))
