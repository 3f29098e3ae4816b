"""Tones over symbols at any times. Offsets are in symbol periods, and frequencies in rad each."""

import numpy as np
from scipy import fft

ZOOMS, POINTS = 4, 17


def doppler_spectrum(values: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """The DFT along axis 1 of (item, symbol, ...), with each symbol moved to its nearest slot."""
    slots = np.rint(offsets - offsets[0]).astype(int)
    if (np.diff(slots) != 1).any():
        taken, firsts = np.unique(slots, return_index=True)
        even = np.zeros((len(values), slots[-1] + 1, *values.shape[2:]), values.dtype)
        even[:, taken] = np.add.reduceat(values, firsts, axis=1)
        values = even
    return fft.fft(values, axis=1)


def moving_tones(frequencies: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """(..., symbol): tones less their mean, with unit energy."""
    tones = np.exp(1j * np.multiply.outer(frequencies, offsets))
    tones -= tones.mean(axis=-1, keepdims=True)
    return tones / np.maximum(np.linalg.norm(tones, axis=-1, keepdims=True), 1e-9)


def best_frequency(series: np.ndarray, offsets: np.ndarray, near: float) -> float:
    """Of the moving tone that fits a series (symbol,) best, within a cell of a first guess."""
    reach = 2 * np.pi / (np.ptp(offsets) + 1)
    for _ in range(ZOOMS):
        tried = near + reach * np.linspace(-1, 1, POINTS)
        near = tried[np.abs(moving_tones(tried, offsets).conj() @ series).argmax()]
        reach *= 2 / (POINTS - 1)
    return near
