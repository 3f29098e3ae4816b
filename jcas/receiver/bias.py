"""Errors that last from frame to frame, and so do not average out.

Paths within a cell of one another pass for one, and so do an echo and its copies by a radio's own
flaws. The fit absorbs a part of them as a shift, which cannot be seen. What it leaves can be, and
is as large: so the spread of an echo's delay stands for the bias of its range, and its departure
from a plane wave for that of its angle. Where range counts from the direct path, the spread of
that path adds.

The room and the radio are the same for all echoes, so the strongest speaks for all.
"""

from collections import deque

import numpy as np
from scipy import fft

from jcas.radio.kernel import centred
from jcas.radio.numerology import Radio
from jcas.receiver.clocks.direct_path import direct_delay_variance
from jcas.receiver.clocks.offsets import phase_rates, static_part
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.signature import fitted_tone, hann, signature

REMEMBERED = 32  # measurements, of which the median counts
VALUES_A_FRAME = 2**15  # larger frames are measured only now and then
STATIC_STRIDE = 8
LEAST_SAMPLES = 8
ABOVE_NOISE = 20  # of an echo, before its shape tells anything
SIGNIFICANT = 8  # times the noise, in a single measurement
NEGLIGIBLE = 1e-4  # of an echo's power: a point that moves during the frame leaves so much


class Bias:
    """Learns the biases of one link from its frames.

    Args:
        is_relative: Whether range counts from the direct path, as that was found.
        has_angles: Whether the antennas are calibrated.
    """

    def __init__(self, radio: Radio, is_relative: bool, has_angles: bool = True) -> None:
        self._radio, self._is_relative, self._has_angles = radio, is_relative, has_angles
        # Of each: its spreads in range and in sine, and what noise alone would give.
        self._echoes: deque[list[list[float]]] = deque(maxlen=REMEMBERED)
        self._direct: deque[float] = deque(maxlen=REMEMBERED)
        self._frames = 0

    def variance(self, channels: np.ndarray, grid: Grid, rdm: np.ndarray) -> np.ndarray:
        """(3,): of range, velocity and the angle's sine, with one more frame and its map seen."""
        stride = min(1 + channels.size // VALUES_A_FRAME, REMEMBERED)
        if self._frames % stride == 0:
            is_due = len(self._direct) < 2 or self._frames % (STATIC_STRIDE * stride) == 0
            self._measure(channels, grid, rdm, self._is_relative and is_due)
        self._frames += 1

        cells = sine = 0.0
        if self._echoes:
            measured, of_noise = np.moveaxis(np.array(self._echoes), 1, 0)
            margin = 1 + SIGNIFICANT / np.sqrt(len(measured))
            cells, sine = np.maximum(np.median(measured - margin * of_noise, axis=0), 0)
        cells += np.median(self._direct or 0)
        return np.array([cells * grid.range.cell**2, 0, sine if self._has_angles else np.inf])

    def _measure(self, channels: np.ndarray, grid: Grid, rdm: np.ndarray, direct_too: bool) -> None:
        filled = np.asarray(channels.any(axis=0))
        subcarriers, symbols = (np.asarray(filled.any(axis=x)) for x in (0, 1))
        if min(subcarriers.sum(), symbols.sum()) < LEAST_SAMPLES:
            return
        static = static_part(channels, filled)
        moving = (channels - static[:, None]) * filled
        delays = -phase_rates(grid.range.length)
        dopplers = 2 * np.pi * grid.velocity.offsets / grid.velocity.length
        across, along = hann(delays, subcarriers), hann(dopplers, symbols)

        heights = np.abs(rdm) * (np.abs(grid.velocity.cells) >= 1)
        row, column = np.unravel_index(heights.argmax(), rdm.shape)
        series = moving @ (across * np.exp(-1j * delays * grid.range.cells[row])).astype(
            moving.dtype
        )
        tone = fitted_tone(series, dopplers, along, grid.velocity.cells[column])
        left = series - np.outer(
            tone.amplitudes, np.exp(1j * tone.frequency * (dopplers - along @ dopplers))
        )
        noise = np.median(np.abs(fft.fft(left * along)) ** 2) / np.log(2)  # in one amplitude
        if direct_too:
            self._direct.append(direct_delay_variance(static, noise / (across @ across)))

        own = signature(moving, along, tone.frequency * dopplers)
        echo = fitted_tone(own, delays, across, grid.range.cells[row])
        if (share := len(own) * noise / echo.power + NEGLIGIBLE) * ABOVE_NOISE < 1:
            misfit, lever = self._off_plane(echo.amplitudes)
            self._echoes.append(
                [[echo.spread, misfit * lever], [share / echo.sharpness, share * lever]]
            )

    def _off_plane(self, amplitudes: np.ndarray) -> tuple[float, float]:
        """The mean square error of the antennas' gains, and the sine's variance for each of it."""
        antennas = len(amplitudes)
        if antennas == 1:
            return 0, 0
        x = 2 * np.pi / self._radio.array.period * centred(antennas)
        sines = np.linspace(-1, 1, 4 * antennas + 1)
        near = sines[np.abs(np.exp(-1j * np.outer(sines, x)) @ amplitudes).argmax()]
        wave = fitted_tone(amplitudes, x, np.full(antennas, 1 / antennas), near)
        left = 1 - wave.power / max(np.mean(np.abs(amplitudes) ** 2), wave.power)
        # The wave's gain, phase and direction take three of the real degrees of freedom.
        return left * 2 * antennas / (2 * antennas - 3), 1 / (2 * x @ x)
