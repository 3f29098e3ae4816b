"""The transmitted waveform, and what delay and Doppler do to it.

It is OFDM with a cyclic prefix. See "Transmitter" and "Channels" in arXiv:2411.12464.
"""

import math

import numpy as np
from numpy.random import Generator
from scipy import fft

from jcas.radio.kernel import centred, tones
from jcas.radio.modulation import Modulation, constellation
from jcas.radio.numerology import Radio


def draw_symbols(
    modulation: Modulation, shape: tuple[int, int], generator: Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Random indices into the constellation, and their symbols."""
    points = constellation(modulation).astype(np.complex64)
    indices = generator.integers(len(points), size=shape, dtype=np.uint8)
    return indices, points[indices]


def modulate(sent: np.ndarray, radio: Radio, delay_samples: np.ndarray | float = 0.0) -> np.ndarray:
    """Samples (symbol, sample) of s(t − τ), for symbols (symbol, subcarrier).

    Within a symbol s(t) is a sum of tones, so a phase on each delays it exactly; τ may be one for
    each symbol. The first ⌈τ⌉ samples of a slot still belong to the symbol before, which the
    cyclic prefix absorbs. The phase of the band's centre is left as it is.
    """
    periods = _periods(sent, radio, delay_samples)
    samples = _with_prefix(periods, radio)
    late = int(np.clip(np.ceil(np.mean(delay_samples)), 0, radio.cyclic_prefix))
    samples[0, :late] = 0
    samples[1:, :late] = periods[:-1, :late]
    return samples


def modulate_late(sent: np.ndarray, radio: Radio, delay_samples: np.ndarray | float) -> np.ndarray:
    """As `modulate`, for any delay τ.

    Until τ has passed, a slot holds earlier symbols and the silence, if any, between them. Nothing
    comes before a frame's first symbol.
    """
    delay = np.broadcast_to(delay_samples, len(sent))[:, None]
    sample = np.arange(min(math.ceil(delay.max()), radio.symbol_samples))
    samples = _with_prefix(_periods(sent, radio, delay_samples), radio)
    early = samples[:, : len(sample)]
    early[sample < delay] = 0

    interval = radio.symbol_samples + radio.gap_samples
    bins = np.arange(radio.subcarriers) - radio.subcarriers // 2
    first, last = math.floor(delay.min() / interval), math.ceil(delay.max() / interval)
    for back in range(max(first, 1), min(last + 1, len(sent))):
        # An earlier symbol, as it would go on until now.
        onward = np.exp(2j * np.pi * bins * back * interval / radio.subcarriers).astype(sent.dtype)
        periods = _periods(np.roll(sent, back, axis=0) * onward, radio, delay_samples)
        end = delay - (back - 1) * interval - radio.gap_samples
        is_heard = (end - radio.symbol_samples <= sample) & (sample < end)
        is_heard[:back] = False
        np.copyto(early, periods.take(sample - radio.cyclic_prefix, 1, mode="wrap"), where=is_heard)
    return samples


def _periods(sent: np.ndarray, radio: Radio, delay_samples: np.ndarray | float) -> np.ndarray:
    turns = np.multiply.outer(delay_samples, centred(radio.subcarriers) / radio.subcarriers)
    ramp = np.exp(-2j * np.pi * turns).astype(sent.dtype)
    return fft.ifft(fft.ifftshift(sent * ramp, axes=-1), norm="ortho", overwrite_x=True)


def _with_prefix(periods: np.ndarray, radio: Radio) -> np.ndarray:
    return periods.take(np.arange(-radio.cyclic_prefix, radio.subcarriers), axis=1, mode="wrap")


def doppler_factors(velocity_mps: np.ndarray, radio: Radio) -> tuple[np.ndarray, np.ndarray]:
    """(ray, symbol) and (ray, sample), whose product is the carrier phase of steady motion."""
    shift_hz = 2 * velocity_mps[:, None] / radio.wavelength_m
    return (
        tones(shift_hz * centred(radio.symbols) * radio.symbol_interval_s),
        tones(shift_hz * centred(radio.symbol_samples) / radio.bandwidth_hz),
    )


def shift_doppler(
    samples: np.ndarray, radio: Radio, approached_m: np.ndarray, velocity_mps: np.ndarray | float
) -> None:
    """Turn samples (symbol, sample) by the carrier phase of a moving target, in place.

    By the middle of each symbol the target has come `approached_m` closer, and has that velocity.
    """
    sample_time_s = centred(radio.symbol_samples) / radio.bandwidth_hz
    for distance_m in (approached_m[:, None], np.multiply.outer(velocity_mps, sample_time_s)):
        samples *= np.exp(4j * np.pi * distance_m / radio.wavelength_m).astype(samples.dtype)
