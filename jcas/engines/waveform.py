"""The paper's system model in full, sample by sample. It is the fast engine's reference."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator
from scipy import fft

from jcas.engines.setup import Setup
from jcas.radio import Radio
from jcas.rdm.frame import Frame
from jcas.rdm.kernel import centred
from jcas.receiver.array import steering
from jcas.receiver.chain import Reception, gated_rdm, receive
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import Truth

QPSK = np.exp(1j * np.pi * (np.arange(4) / 2 + 1 / 4)).astype(np.complex64)


def simulate(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Iterator[Frame]:
    """The frames of a batch of trajectories, each with its own generator."""
    radio, grid = setup.radio, setup.grid
    for time_s, states in zip(truth.time_s, truth.state, strict=True):
        receptions = map(sense, states, [setup] * len(states), generators)
        gated = [(gated_rdm(channel, grid), *rest) for channel, *rest in receptions]
        rdm, covariance, angle_rad = map(np.array, zip(*gated, strict=True))
        snapshots = setup.receiver.snapshots(radio)
        yield Frame(radio, grid, time_s, rdm, covariance, snapshots, angle_rad)


def sense(state: np.ndarray, setup: Setup, generator: Generator) -> Reception:
    """Send one frame at a target in a given state, and receive its echo."""
    radio = setup.radio
    range_m, velocity_mps, angle_rad = state
    sent = QPSK[generator.integers(4, size=(radio.symbols, radio.subcarriers), dtype=np.uint8)]

    towards_target = steering(angle_rad, radio.antennas)
    beam_gain = split_beam(angle_rad, np.radians(setup.link.angle_deg), radio) @ towards_target
    # The echo is normalised after the transmit beam, so only the beam's phase is left of it.
    reflection = np.exp(2j * np.pi * generator.random()) * beam_gain / abs(beam_gain)
    echo = modulate(sent, radio, delay_samples=range_m / radio.range_cell_m)
    shift_doppler(echo, 2 * velocity_mps / radio.wavelength_m, radio)

    samples = complex_normal(generator, (radio.antennas, *echo.shape))
    samples *= np.float32(np.sqrt(setup.noise_power))
    for antenna, phase in zip(samples, reflection * towards_target, strict=True):
        antenna += np.complex64(phase) * echo
    return receive(samples, sent, radio, setup.receiver)


def split_beam(target_rad: float, terminal_rad: float, radio: Radio) -> np.ndarray:
    """(antenna,): transmit weights that point half at the target and half at the terminal."""
    return steering(np.array([target_rad, terminal_rad]), radio.antennas).conj().mean(axis=0)


def modulate(sent: np.ndarray, radio: Radio, delay_samples: float = 0.0) -> np.ndarray:
    """Samples (symbol, sample) of s(t − τ), for symbols (symbol, subcarrier).

    Within a symbol s(t) is a sum of tones, so a phase on each delays it exactly. The first ⌈τ⌉
    samples of each slot still belong to the symbol before, which the cyclic prefix absorbs.
    """
    tones = np.arange(radio.subcarriers) - radio.subcarriers // 2
    ramp = np.exp(-2j * np.pi * tones * delay_samples / radio.subcarriers).astype(sent.dtype)
    periods = fft.ifft(fft.ifftshift(sent * ramp, axes=-1), norm="ortho", overwrite_x=True)
    samples = periods.take(np.arange(-radio.cyclic_prefix, radio.subcarriers), axis=1, mode="wrap")
    late = int(np.ceil(delay_samples))
    samples[0, :late] = 0
    samples[1:, :late] = periods[:-1, :late]
    return samples


def shift_doppler(samples: np.ndarray, doppler_hz: float, radio: Radio) -> None:
    """Multiply samples (symbol, sample) by exp(j2π·f_D·t) in place, with t = 0 mid-frame."""
    symbol_time_s = centred(radio.symbols)[:, None] * radio.symbol_interval_s
    sample_time_s = centred(radio.symbol_samples) / radio.bandwidth_hz
    for time_s in (symbol_time_s, sample_time_s):
        samples *= np.exp(2j * np.pi * doppler_hz * time_s).astype(samples.dtype)
