"""Hum: lines in Doppler that last and go nowhere, as from lamps, fans and a radio's own spurs.

Over many frames a line stands out of the median map, however weak it is in each, and a mover does
not. Channels are aligned, and (antenna, symbol, subcarrier). Delays are in range cells.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from jcas.receiver.clocks.offsets import TINY, phase_rates, phasors
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Grid
from jcas.receiver.signature import fitted_tone, hann, moving_part, signature

LEAST_FRAMES, LEAST_SAMPLES = 6, 16
LEAST_CELLS = 3  # nearer to zero Doppler, a line cannot be told from what moves slowly
NEIGHBOURS = np.arange(4, 8)  # in samples: just outside the window's main lobe
FALSE_LINES = 1e-3  # that noise may give in one stretch of frames
SIDELOBES = 1e-3  # of the window
ALIKE = 0.2  # the least power of a line's weaker side, over its stronger one's
SIGMAS = 4
FAINT = 100  # times the noise
REACH_CELLS = 2
MAX_LINES = 16
MOST_GAIN = 2  # in amplitude, over a line's usual: what is more belongs to a mover


class Line(NamedTuple):
    frequency_hz: float
    delay: float
    shape: np.ndarray  # (antenna, subcarrier), of unit norm
    amplitude: float  # as a rule


class Snapshot:
    """One frame, from whose `channels` lines are taken out. `time_s` is (symbol,)."""

    def __init__(self, channels: np.ndarray, time_s: np.ndarray) -> None:
        self.channels, self.time_s = channels, time_s.mean()
        self.moving, self.phases = moving_part(channels), 2 * np.pi * (time_s - self.time_s)
        symbols = np.asarray(channels.any(axis=(0, 2)))
        self.is_usable = symbols.sum() >= LEAST_SAMPLES
        self.window = hann(self.phases, symbols) if self.is_usable else 0 * time_s

    def power(self, beams: np.ndarray, frequencies_hz: np.ndarray) -> np.ndarray:
        """(frequency, range), over all antennas."""
        tones = phasors(-np.outer(frequencies_hz, self.phases)) * self.window.astype(np.float32)
        return np.sum(np.abs(tones @ (self.moving @ beams.T)).astype(float) ** 2, axis=0)

    def at(self, frequency_hz: float) -> np.ndarray:
        return signature(self.moving, self.window, frequency_hz * self.phases)

    def subtract(self, line: Line) -> None:
        """Only what has the line's shape and about its size, so that a mover remains."""
        gain, most = np.vdot(line.shape, self.at(line.frequency_hz)), MOST_GAIN * line.amplitude
        tone = (
            gain * most / max(abs(gain), most + TINY) * np.exp(1j * line.frequency_hz * self.phases)
        )
        hum = (tone[:, None] * line.shape[:, None] * self.channels.any(axis=0)).astype(np.complex64)
        self.channels, self.moving = self.channels - hum, self.moving - moving_part(hum)


def remove_hum(frames: Sequence[Snapshot], grid: Grid, wavelength_m: float) -> list[Line]:
    """Take the lines out of successive frames, and return them."""
    frames, used = [x for x in frames if x.is_usable], grid.range.weights > 0
    if len(frames) < LEAST_FRAMES or used.sum() < 2:
        return []
    rates = phase_rates(len(used))
    beams = hann(rates, used).astype(np.float32) * phasors(np.outer(grid.range.cells, rates))
    fastest = min(np.abs(grid.velocity.cells).max(), grid.velocity.length / 2)
    last = int(fastest * SAMPLES_PER_CELL) + max(NEIGHBOURS)
    cells = np.arange(-last, last + 1) / SAMPLES_PER_CELL
    frequencies_hz = cells * 2 * grid.velocity.cell / wavelength_m
    power = np.array([x.power(beams, frequencies_hz) for x in frames])

    time_s = np.array([x.time_s for x in frames])
    closing = np.outer(cells * grid.velocity.cell / grid.range.cell, time_s - time_s.mean())
    is_sought = (np.abs(cells) >= LEAST_CELLS) & (np.abs(cells) <= fastest)
    lines = []
    for column, row in _lines(power, len(frames[0].channels), closing, is_sought):
        lines.append(_learnt(frames, frequencies_hz[column], grid.range.cells[row], beams[row]))
        for frame in frames:
            frame.subtract(lines[-1])
    return lines


def _lines(
    power: np.ndarray, antennas: int, closing: np.ndarray, is_sought: np.ndarray
) -> Iterator[tuple[int, int]]:
    """The samples of maps (frame, frequency, range) at which there is a line.

    `closing` (frequency, frame) is how much nearer a mover would be than on average.
    """
    power = power / np.maximum(np.median(power, axis=(1, 2), keepdims=True), TINY)
    usual = np.median(power, axis=0)
    noise = np.maximum(np.median(usual, axis=0), TINY)
    sides = [[np.roll(usual, x, axis=0) for x in side] for side in (NEIGHBOURS, -NEIGHBOURS)]
    beside = np.maximum(np.median(sides, axis=1).max(axis=0), noise)
    excess = usual - beside
    rate = FALSE_LINES * SAMPLES_PER_CELL**2 / usual.size
    alone, in_a_pair = (
        usual > beside * _threshold(len(power), antennas, x) for x in (rate, rate**0.5)
    )
    in_a_pair &= in_a_pair[::-1]
    stands_out = (alone | in_a_pair) & is_sought[:, None]
    in_line = np.maximum(power.max(axis=1, keepdims=True), power.max(axis=2, keepdims=True))
    stands_out &= usual > SIDELOBES * np.median(in_line, axis=0)
    around = np.lib.stride_tricks.sliding_window_view(np.pad(usual, 1), (3, 3)).max(axis=(2, 3))
    peaks = np.argwhere(stands_out & (usual == around))
    loudest = np.median(power.max(axis=(1, 2)))

    for column, row in peaks[np.argsort(-usual[*peaks.T])[:MAX_LINES]]:
        slope, error = _following(power[:, column], row, closing[column])
        own, other = excess[column, row], excess[-1 - column, row]
        # A modulated reflection lies on both sides of zero Doppler, and alike.
        is_mirrored = in_a_pair[column, row] and ALIKE * own < other < own / ALIKE
        may_follow = abs(slope) > max(SIGMAS * error, 1 / 2)
        stays = abs(slope) < 1 / 4 and SIGMAS * error < 1 - slope and np.ptp(closing[column]) > 1
        # A clear echo that is all there is points to wrong times or clocks, of which jcas warns.
        is_minor = own < max(FAINT * noise[row], ALIKE * loudest)
        if (is_mirrored and not may_follow) or (stays and is_minor):
            yield column, row


def _threshold(frames: int, antennas: int, rate: float) -> float:
    """What the median of noise's power over the frames passes at a rate, over its usual value.

    Each frame's is gamma-distributed, and the chance that half of them pass is binomial.
    """
    half = (frames + 1) / 2
    share = special.betaincinv(half, half, rate)
    return special.gammainccinv(antennas, share) / special.gammainccinv(antennas, 1 / 2)


def _following(power: np.ndarray, row: int, closing: np.ndarray) -> tuple[float, float]:
    """The slope of a peak's range on what its Doppler says, and the standard error of that.

    It is 1 for a mover, and 0 for a line. `power` is (frame, range).
    """
    reach = REACH_CELLS * SAMPLES_PER_CELL
    first = max(row - reach, 1)
    peak = first + power[:, first : min(row + reach + 1, power.shape[1] - 1)].argmax(axis=1)
    before, top, after = np.log(power[np.arange(len(power)), peak + np.c_[-1:2]] + TINY)
    shift = (after - before) / np.maximum(2 * (2 * top - before - after), TINY)
    delays = (peak + np.clip(shift, -1, 1)) / SAMPLES_PER_CELL
    nearer, lever = delays.mean() - delays, closing @ closing
    slope = nearer @ closing / lever
    return slope, np.sqrt(np.sum((nearer - slope * closing) ** 2) / (len(power) - 2) / lever)


def _learnt(frames: Sequence[Snapshot], near_hz: float, delay: float, beam: np.ndarray) -> Line:
    tones = [fitted_tone(x.moving @ beam, x.phases, x.window, near_hz) for x in frames]
    frequency_hz = float(np.median([x.frequency for x in tones]))
    signatures = np.array([x.at(frequency_hz) for x in frames])
    shape = _usual_shape(signatures, beam, delay)
    shape /= max(np.linalg.norm(shape), TINY)
    amplitude = np.median(np.abs(np.tensordot(signatures, shape.conj(), 2)))
    return Line(frequency_hz, delay, shape, amplitude)


def _usual_shape(signatures: np.ndarray, beam: np.ndarray, delay: float) -> np.ndarray:
    """(antenna, subcarrier): the median of the frames', in phase, of the paths near a delay."""
    at_peak = signatures @ beam
    directions = at_peak / np.maximum(np.linalg.norm(at_peak, axis=1, keepdims=True), TINY)
    turns = np.exp(-1j * np.angle(at_peak @ np.linalg.svd(directions)[2][0].conj()))
    delays = delay + np.linspace(-REACH_CELLS, REACH_CELLS, 8 * REACH_CELLS + 1)
    paths = np.exp(-1j * np.outer(delays, phase_rates(len(beam)))) * (beam != 0)
    _, sizes, modes = np.linalg.svd(paths, full_matrices=False)
    modes = modes[sizes > np.sqrt(SIDELOBES) * sizes[0]]
    parts = turns[:, None, None] * signatures @ modes.conj().T
    return (np.median(parts.real, axis=0) + 1j * np.median(parts.imag, axis=0)) @ modes
