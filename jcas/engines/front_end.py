"""What a real radio's clocks, antennas and converters do to the samples of a frame."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, repeat

import numpy as np
from numpy.random import Generator
from scipy import fft

from jcas.engines.flaws import NoiseShape, StaticFlaws, Streams, draw_flaws
from jcas.engines.ofdm import modulate
from jcas.engines.oscillator import Oscillator, oscillator_frames
from jcas.engines.setup import Setup
from jcas.radio.kernel import centred
from jcas.radio.modulation import division_noise
from jcas.receiver.clocks.offsets import phase_rates, phasors
from jcas.scene.randomness import Stream, complex_normal, sibling

MIN_SYMBOLS = 4  # that sense; a frame never loses these last ones
ROUNDING = 1e-7


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """The errors of one frame of one trajectory."""

    setup: Setup
    flaws: StaticFlaws
    streams: Streams
    delay_samples: np.ndarray  # (symbol,), as are the next three
    phase_rad: np.ndarray
    gain: np.ndarray
    is_lost: np.ndarray
    sending: Oscillator | None
    receiving: Oscillator | None  # the same one in a monostatic radio

    def mistimed(self, sent: np.ndarray) -> np.ndarray:
        """Symbols (symbol, subcarrier), as a window that is off within the prefix sees them."""
        return sent * phasors(-np.outer(self.delay_samples, phase_rates(sent.shape[-1])))

    def as_sent(self, echo: np.ndarray, delay_samples: float) -> np.ndarray:
        """An echo (symbol, sample), with the phase noise of the time at which it left."""
        return echo * phasors(self.sending.phase_rad(delay_samples)) if self.sending else echo

    def shape_noise(self, noise: np.ndarray, sent: np.ndarray) -> None:
        """Add what is not flat to white noise (antenna, symbol, sample).

        Noise has a range only after the division by the symbols (symbol, subcarrier), so the hump
        is a random channel that carries them.
        """
        setup, radio, shape = self.setup, self.setup.radio, NoiseShape(self.setup)
        if setup.impairments.noise_edge_db:
            sizes = np.sqrt(setup.noise_power * shape.edges).astype(np.float32)
            for own in noise:
                own += modulate(sizes * complex_normal(self.streams.edges, sent.shape), radio)
        if setup.impairments.noise_hump_db:
            power = setup.noise_power * division_noise(setup.modulation)
            sizes = np.sqrt(power * shape.taps).astype(np.float32)
            # The band's lowest subcarrier is the FFT's bin 0, which a white tap's phase hides.
            for own in noise:
                taps = sizes * complex_normal(self.streams.hump, (len(sent), len(sizes)))
                own += modulate(sent * fft.fft(taps)[:, : radio.subcarriers], radio)

    def received(self, signal: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """The samples (antenna, symbol, sample) that leave the converters."""
        radio, keys = self.setup.radio, self.setup.impairments
        within_s = centred(radio.symbol_samples) / radio.bandwidth_hz
        phase_rad = self.phase_rad[:, None] + 2 * np.pi * keys.carrier_offset_hz * within_s
        if self.receiving:
            phase_rad -= self.receiving.phase_rad()
        if keys.clock_offset_ppm:
            window = signal[..., radio.cyclic_prefix :]
            window[:] = resampled(window, 1e-6 * keys.clock_offset_ppm)
        signal = self._through_antennas(signal * phasors(phase_rad))
        samples = (signal + noise) * self.gain.astype(np.float32)[:, None]
        if keys.adc_bits:
            power = np.mean(np.abs(samples[:, self.setup.pattern.sends]) ** 2, dtype=float)
            full_scale = float(np.sqrt(power / 2)) * 10 ** (keys.adc_backoff_db / 20)
            samples = quantised(samples, keys.adc_bits, full_scale)
        samples[:, self.is_lost] = 0
        return samples

    def _through_antennas(self, signal: np.ndarray) -> np.ndarray:
        if not self.flaws.ripple:
            return signal * self.flaws.antenna_gains.astype(signal.dtype)[:, None, None]
        # The filter is taken for short against the prefix, so it is circular over the FFT's
        # window. The prefix is filtered as the start of an earlier window.
        radio, filtered = self.setup.radio, np.empty_like(signal)
        gains = fft.ifftshift(self.flaws.gains, axes=-1).astype(signal.dtype)[:, None]
        for first in (*range(0, radio.cyclic_prefix, radio.subcarriers), radio.cyclic_prefix):
            window = slice(first, first + radio.subcarriers)
            filtered[..., window] = fft.ifft(gains * fft.fft(signal[..., window]), overwrite_x=True)
        return filtered


def front_ends(setup: Setup, time_s: np.ndarray, signal: Generator) -> Iterator[FrontEnd | None]:
    """For each frame of the trajectory whose signal has that generator; None for an ideal radio."""
    radio, keys, symbols = setup.radio, setup.impairments, setup.radio.symbols
    if not keys.in_effect:
        yield from repeat(None, len(time_s))
        return
    streams = Streams.of(signal)
    flaws = draw_flaws(setup, streams)
    # A batch of frames has one grid, so all trajectories lose the same symbols.
    losses = sibling(signal, Stream.LOST_SYMBOLS, is_shared=True)
    transmitter, receiver = (
        repeat(None) if keys.phase_noise == "none" else oscillator_frames(radio, time_s, each)
        for each in (streams.transmitter, streams.receiver)
    )

    for centre_s, sending in zip(time_s, transmitter, strict=False):
        now_s = centre_s + centred(symbols) * radio.symbol_interval_s
        phase_rad = 2 * np.pi * keys.carrier_offset_hz * now_s
        phase_rad += keys.random_phase * streams.turns.uniform(-np.pi, np.pi, symbols)
        phase_rad += keys.phase_noise_rad * streams.white_phase.standard_normal(symbols)
        late_s = keys.delay_jitter_s * streams.delays.uniform(-1, 1, symbols) + keys.timing_offset_s
        drift = 1e-6 * keys.clock_offset_ppm * now_s * radio.bandwidth_hz
        yield FrontEnd(
            setup,
            flaws,
            streams,
            # A receiver follows the drift by moving its window a whole sample at a time.
            delay_samples=late_s * radio.bandwidth_hz + drift - np.rint(drift),
            phase_rad=phase_rad,
            gain=10 ** (keys.gain_jitter_db * streams.gains.standard_normal(symbols) / 20),
            is_lost=_lost(setup, losses),
            sending=sending,
            receiving=next(receiver) if radio.link.is_bistatic else sending,
        )


def resampled(periods: np.ndarray, clock_offset: float) -> np.ndarray:
    """Periodic signals (..., sample), as a clock that is fast by that share samples them.

    The middle stays in place. No sample moves far, so Taylor's series is short.
    """
    length = periods.shape[-1]
    moved = -clock_offset / (1 + clock_offset) * centred(length)
    spectrum, result = fft.fft(periods), periods.astype(complex)
    weights = np.ones(length)
    for order in count(1):
        weights = weights * moved / order
        if np.abs(weights).max() * np.pi**order < ROUNDING:
            break
        spectrum *= 2j * np.pi * fft.fftfreq(length)
        result += weights * fft.ifft(spectrum)
    return result


def quantised(samples: np.ndarray, bits: int, full_scale: float) -> np.ndarray:
    """I and Q, each to the nearest of 2^bits levels that lie evenly within ± full scale."""
    half, parts = 2 ** (bits - 1), samples.view(samples.real.dtype)
    step = full_scale / half
    return ((np.floor(parts / step).clip(-half, half - 1) + 0.5) * step).view(samples.dtype)


def _lost(setup: Setup, generator: Generator) -> np.ndarray:
    draws = generator.random(setup.radio.symbols)
    spared = np.sort(draws[setup.grid.velocity.weights > 0])[-MIN_SYMBOLS:][0]
    return draws < min(setup.impairments.lost_share, spared)
