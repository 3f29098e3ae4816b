"""The paper's system model in full, sample by sample. It is the fast engine's reference."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.ofdm import draw_symbols, modulate, shift_doppler
from jcas.engines.setup import Setup
from jcas.rdm.frame import Frame
from jcas.rdm.kernel import centred
from jcas.receiver.array import steering
from jcas.receiver.chain import gated_rdm, receive
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import ANGLE, VELOCITY, Truth


class Moment(NamedTuple):
    """The scene of one trajectory in one frame."""

    state: np.ndarray  # at the frame's centre
    amplitude: complex = 1
    acceleration_mps2: float = 0  # towards the receiver
    clutter: np.ndarray | None = None  # (antenna, subcarrier)


def simulate(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Iterator[Frame]:
    """The frames of a batch of trajectories, each with its own generator."""
    radio, grid = setup.radio, setup.grid
    for time_s, moments in zip(truth.time_s, scenes(truth, setup, generators), strict=True):
        gated = []
        for moment, generator in zip(moments, generators, strict=True):
            channel, *rest = receive(
                *capture(moment, setup, generator), radio, setup.receiver, grid
            )
            gated.append((gated_rdm(channel, grid), *rest))
        rdm, covariance, snapshots, angle_rad = map(np.array, zip(*gated, strict=True))
        yield Frame(radio, grid, time_s, rdm, covariance, int(snapshots[0]), angle_rad)


def scenes(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Iterator[list[Moment]]:
    """For each frame, the moment of each trajectory."""
    amplitudes = setup.echo_amplitudes(truth.state, generators)
    # The transmit beam's magnitude is in those amplitudes, unless the echo is normalised.
    beam_gain, _ = setup.beam.gains(truth.state[..., ANGLE], setup.radio.antennas)
    amplitudes *= np.exp(1j * np.angle(beam_gain))

    accelerations = np.zeros(amplitudes.shape)
    if len(truth.time_s) > 1:
        accelerations = np.gradient(truth.state[..., VELOCITY], truth.time_s, axis=0)
    clutters = [
        setup.clutter.draw(setup.radio, setup.gate.range_m[1], generator.spawn(1)[0])
        if setup.clutter.is_present
        else None
        for generator in generators
    ]
    for columns in zip(truth.state, amplitudes, accelerations, strict=True):
        yield list(map(Moment, *columns, clutters))


def capture(moment: Moment, setup: Setup, generator: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Send one frame: the samples (antenna, symbol, sample) that come back, and its symbols."""
    radio = setup.radio
    range_m, velocity_mps, angle_rad = moment.state
    _, sent = draw_symbols(setup.modulation, (radio.symbols, radio.subcarriers), generator)

    time_s = centred(radio.symbols) * radio.symbol_interval_s
    approached_m = velocity_mps * time_s
    if setup.target.moves_in_frame:
        approached_m = approached_m + moment.acceleration_mps2 * time_s**2 / 2
        velocity_mps = velocity_mps + moment.acceleration_mps2 * time_s
        range_m = range_m - approached_m
    echo = modulate(sent, radio, delay_samples=range_m / radio.range_cell_m)
    shift_doppler(echo, radio, approached_m, velocity_mps)

    samples = complex_normal(generator, (radio.antennas, *echo.shape))
    samples *= np.float32(np.sqrt(setup.noise_power))
    for antenna, phase in enumerate(moment.amplitude * steering(angle_rad, radio.antennas)):
        samples[antenna] += np.complex64(phase) * echo
        if moment.clutter is not None:
            samples[antenna] += modulate(sent * moment.clutter[antenna].astype(sent.dtype), radio)
    return samples, sent
