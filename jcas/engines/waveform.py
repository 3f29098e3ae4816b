"""The paper's system model in full, sample by sample. It is the fast engine's reference."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.ofdm import draw_symbols, modulate, modulate_late, shift_doppler
from jcas.engines.scene import draw_scene, late_part
from jcas.engines.setup import Setup
from jcas.rdm.frame import Frame
from jcas.rdm.kernel import centred
from jcas.receiver.array import steering
from jcas.receiver.chain import channels_of, extras_of, gated_rdm, receive
from jcas.scene.clutter import StaticEchoes
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import ANGLE, VELOCITY, Truth


class Moment(NamedTuple):
    """The scene of one trajectory in one frame."""

    state: np.ndarray  # (target, 3) at the frame's centre, or (3,) for one
    amplitude: np.ndarray | complex = 1
    acceleration_mps2: np.ndarray | float = 0  # towards the receiver
    clutter: np.ndarray | None = None  # (antenna, subcarrier), from within the cyclic prefix
    late_clutter: StaticEchoes | None = None


def simulate(
    truth: Truth, setup: Setup, generators: Sequence[Generator], extras: Collection[str] = ()
) -> Iterator[Frame]:
    """The frames of a batch of trajectories, each with its own generator."""
    radio, grid = setup.radio, setup.grid
    for time_s, moments in zip(truth.time_s, scenes(truth, setup, generators), strict=True):
        gated, further = [], []
        for moment, generator in zip(moments, generators, strict=True):
            samples, sent = capture(moment, setup, generator)
            channels = channels_of(samples, sent, radio, grid) if extras else None
            channel, *rest = receive(samples, sent, radio, setup.receiver, grid, channels)
            gated.append((gated_rdm(channel, grid), *rest))
            if channels is not None:
                further.append(extras_of(channels, grid, extras))
        rdm, covariance, snapshots, angle_rad = map(np.array, zip(*gated, strict=True))
        frame = Frame(radio, grid, time_s, rdm, covariance, int(snapshots[0]), angle_rad)
        yield frame.holding({name: np.array([each[name] for each in further]) for name in extras})


def scenes(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Iterator[list[Moment]]:
    """For each frame, the moment of each trajectory."""
    state, amplitudes, clutters = draw_scene(truth, setup, generators)
    # The transmit beam's magnitude is in those amplitudes, unless the echo is normalised.
    beam_gain, _ = setup.beam.gains(state[..., :1, ANGLE], setup.radio.antennas)
    amplitudes *= np.exp(1j * np.angle(beam_gain))

    accelerations = np.zeros(amplitudes.shape)
    if len(truth.time_s) > 1:
        velocity_mps = truth.by_target[..., VELOCITY]
        accelerations = np.nan_to_num(np.gradient(velocity_mps, truth.time_s, axis=0))
    late = [late_part(clutter, setup) for clutter in clutters]
    channels = [
        clutter.channel(setup.radio, clutter.range_m < (far.range_m.min() if far else np.inf))
        if clutter
        else None
        for clutter, far in zip(clutters, late, strict=True)
    ]
    for columns in zip(state, amplitudes, accelerations, strict=True):
        yield list(map(Moment, *columns, channels, late))


def capture(moment: Moment, setup: Setup, generator: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Send one frame: the samples (antenna, symbol, sample) that come back, and its symbols."""
    radio = setup.radio
    _, sent = draw_symbols(setup.modulation, (radio.symbols, radio.subcarriers), generator)
    sent[~setup.pattern.sends] = 0
    samples = complex_normal(generator, (radio.antennas, radio.symbols, radio.symbol_samples))
    samples *= np.float32(np.sqrt(setup.noise_power))

    states = np.atleast_2d(moment.state)
    others = np.broadcast_arrays(moment.amplitude, moment.acceleration_mps2, states[:, 0])[:2]
    for state, amplitude, acceleration_mps2 in zip(states, *others, strict=True):
        if amplitude:
            echo = _echo(sent, state, acceleration_mps2, setup)
            _add(samples, echo, amplitude * steering(state[ANGLE], radio.antennas))
    if moment.clutter is not None:
        for antenna, channel in enumerate(moment.clutter):
            samples[antenna] += modulate(sent * channel.astype(sent.dtype), radio)
    if moment.late_clutter is not None:
        for range_m, arrivals in zip(*moment.late_clutter, strict=True):
            _add(samples, modulate_late(sent, radio, range_m / radio.range_cell_m), arrivals)
    return samples, sent


def _add(samples: np.ndarray, echo: np.ndarray, arrivals: np.ndarray) -> None:
    for antenna, arrival in enumerate(arrivals):
        samples[antenna] += np.complex64(arrival) * echo


def _echo(
    sent: np.ndarray, state: np.ndarray, acceleration_mps2: float, setup: Setup
) -> np.ndarray:
    """(symbol, sample): the waveform, delayed and shifted by one target."""
    radio, (range_m, velocity_mps, _) = setup.radio, state
    time_s = centred(radio.symbols) * radio.symbol_interval_s
    approached_m = velocity_mps * time_s
    if setup.target.moves_in_frame:
        approached_m = approached_m + acceleration_mps2 * time_s**2 / 2
        velocity_mps = velocity_mps + acceleration_mps2 * time_s
        range_m = range_m - approached_m
    is_late = setup.beyond_prefix and np.max(range_m) > radio.prefix_range_m
    echo = (modulate_late if is_late else modulate)(sent, radio, range_m / radio.range_cell_m)
    shift_doppler(echo, radio, approached_m, velocity_mps)
    return echo
