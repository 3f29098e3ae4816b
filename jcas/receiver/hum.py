"""Mains hum: fluorescent lamps modulate their reflections at twice the mains frequency."""

from collections.abc import Sequence

import numpy as np

from jcas.receiver.alignment import locked

LINES_HZ = (100, 120, 200, 240)
NEIGHBOURS = (-3.5, -2.5, 2.5, 3.5)  # in cells
MIN_CELLS = 5  # nearer to zero, a line cannot be told from what moves slowly
ABOVE_NEIGHBOURS = 3.5


def hum_lines(frames: Sequence[tuple[np.ndarray, np.ndarray]]) -> list[int]:
    """The lines in some frames, each of channels (antenna, symbol, subcarrier) and times.

    A mover lies on one side of zero Doppler. A modulated reflection lies on both, and alike.
    """
    symmetry = np.median([_symmetries(*frame) for frame in frames], axis=0)
    return np.array(LINES_HZ)[symmetry > ABOVE_NEIGHBOURS].tolist()


def without_hum(channels: np.ndarray, time_s: np.ndarray, lines_hz: Sequence[int]) -> np.ndarray:
    """Less the least-squares fit of those lines. Empty elements stay empty."""
    present = channels.any(axis=(0, 2))
    phases = 2 * np.pi * np.outer(time_s[present], lines_hz)
    lines = np.hstack([np.cos(phases), np.sin(phases)])
    lines -= lines.mean(axis=0)
    # With a window, or a strong mover's sidelobes would be taken for hum.
    window = np.hanning(len(lines) + 2)[1:-1, None]
    fit = np.linalg.pinv(window * np.column_stack([lines, np.ones(len(lines))]))[:-1] * window.T
    hum = np.zeros_like(channels)
    hum[:, present] = lines @ (fit @ channels[:, present])
    return channels - hum * (channels != 0)


def _symmetries(channels: np.ndarray, time_s: np.ndarray) -> list[float]:
    present = channels.any(axis=(0, 2))
    if present.sum() < 4 * MIN_CELLS or channels.any(axis=(0, 1)).sum() < 4:
        return [0] * len(LINES_HZ)
    channels = channels[:, present] / np.abs(channels).max()
    aligned, static, _ = locked(channels, filled := np.asarray(channels.any(axis=0)))
    moving = (aligned - static[:, None]) * filled
    return [_symmetry(moving, time_s[present], line_hz) for line_hz in LINES_HZ]


def _symmetry(moving: np.ndarray, time_s: np.ndarray, line_hz: float) -> float:
    """The likeness of the channel at ± a frequency, over that beside it."""
    cells = line_hz * np.ptp(time_s)
    if not MIN_CELLS < cells < len(time_s) / 2 - MIN_CELLS:
        return 0
    frequencies_hz = line_hz * (1 + np.array([0, *NEIGHBOURS]) / cells)
    tones = np.exp(2j * np.pi * np.outer(frequencies_hz, time_s)) * np.hanning(len(time_s))
    likeness = np.abs(np.sum((tones @ moving).conj() * (tones.conj() @ moving), axis=(0, 2)))
    return float(likeness[0] / max(likeness[1:].mean(), np.finfo(float).tiny))
