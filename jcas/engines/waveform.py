"""The paper's system model in full, sample by sample. It is the fast engine's reference.

See "System Model" in arXiv:2411.12464.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.engine import Engine, following_the_truth, illuminated
from jcas.engines.front_end import FrontEnd, front_ends
from jcas.engines.losses import is_late
from jcas.engines.ofdm import doppler_factors, draw_symbols, modulate, modulate_late, shift_doppler
from jcas.engines.scene import Scene, draw_scene
from jcas.engines.setup import Setup
from jcas.radio.kernel import centred
from jcas.radio.numerology import Radio
from jcas.receiver.bias import Bias
from jcas.receiver.chain import channels_of, extras_of, gated_rdm, receive, receive_channels
from jcas.receiver.clocks.alignment import Aligner
from jcas.receiver.clocks.offsets import phase_rates, phasors
from jcas.receiver.frame import Frame
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.own_symbols import with_symbols
from jcas.scene.paths import NO_RAYS, Paths
from jcas.scene.randomness import Stream, complex_normal, sibling
from jcas.scene.truth import VELOCITY, Truth


class Capture(NamedTuple):
    """One frame of one trajectory, timed by the direct path."""

    samples: np.ndarray  # (antenna, symbol, sample)
    sent: np.ndarray  # (symbol, subcarrier), advanced so that dividing restores that path's delay
    grid: Grid  # without the symbols that were lost


class Transceiver:
    """The radio of one trajectory among its static rays (ray,), for frames at some times."""

    def __init__(
        self, setup: Setup, generator: Generator, time_s: np.ndarray, static: Paths = NO_RAYS
    ) -> None:
        self._setup, self._generator = setup, generator
        self._front_ends = front_ends(setup, time_s, generator)
        # Static rays make one channel, but for those that are late or have their own phase noise.
        is_apart = is_late(static, setup) | (setup.impairments.phase_noise != "none")
        self._apart = static[is_apart]
        self._channel = None if is_apart.all() else static.channel(setup.radio, ~is_apart)

    def capture(self, paths: Paths, weights: np.ndarray | None = None) -> Capture:
        """Send the next frame along rays (ray,), through transmit weights (antenna,) if any."""
        setup, generator, front_end = self._setup, self._generator, next(self._front_ends)
        radio, grid = setup.radio, setup.grid
        if weights is not None:
            # The beam's phase towards the first ray stands for all: the fading's is random anyway.
            phase_rad = np.angle(radio.array.gain(weights, paths.departure_rad[0]))
            paths = illuminated(paths, weights, setup)
            paths = replace(paths, fading=paths.fading * np.exp(1j * phase_rad))
        _, sent = draw_symbols(setup.modulation, (radio.symbols, radio.subcarriers), generator)
        sent[~setup.pattern.sends] = 0
        samples = complex_normal(generator, (radio.antennas, radio.symbols, radio.symbol_samples))
        samples *= np.float32(np.sqrt(setup.noise_power))
        if front_end:
            signal = np.zeros_like(samples)
            mistimed = front_end.mistimed(sent)
            self._add_echoes(signal, mistimed, paths, front_end)
            front_end.shape_noise(samples, _advanced(mistimed, radio))
            samples = front_end.received(signal, samples)
            if front_end.is_lost.any():
                grid = with_symbols(grid, grid.velocity.weights * ~front_end.is_lost)
        else:
            self._add_echoes(samples, sent, paths, None)
        return Capture(samples, _advanced(sent, radio), grid)

    def _add_echoes(
        self, samples: np.ndarray, sent: np.ndarray, paths: Paths, front_end: FrontEnd | None
    ) -> None:
        radio = self._setup.radio

        def add(echo: np.ndarray, ray: Paths) -> None:
            if front_end:
                echo = front_end.as_sent(echo, radio.delay_samples(ray.range_m))
            for antenna, arrival in enumerate(ray.arrivals(radio.array)):
                samples[antenna] += np.complex64(arrival) * echo

        paths = paths[paths.fading.any(axis=-1)]
        for range_m in dict.fromkeys(paths.range_m):
            alike = paths[paths.range_m == range_m]
            if alike.rays == 1 or self._setup.target.moves_in_frame:
                for ray in alike:
                    add(_echo(sent, ray, self._setup), ray)
                continue
            # Rays of one delay, as a rotor's are, share their waveform.
            echo = _delayed(sent, range_m, radio)
            echo = front_end.as_sent(echo, radio.delay_samples(range_m)) if front_end else echo
            over_frame, over_symbol = doppler_factors(alike.state[:, VELOCITY], radio)
            for antenna, arrivals in enumerate(alike.arrivals(radio.array).T.astype(echo.dtype)):
                samples[antenna] += echo * (over_frame.T * arrivals @ over_symbol)
        if self._channel is not None:
            for antenna, channel in enumerate(_advanced(self._channel, radio)):
                samples[antenna] += modulate(sent * channel.astype(sent.dtype), radio)
        for ray in self._apart:
            add(modulate_late(sent, radio, radio.delay_samples(ray.range_m)), ray)


class WaveformEngine(Engine):
    def _prepare(self, scene: Scene) -> None:
        self._radios = [
            (Transceiver(self.setup, each, scene.time_s, static), _aligner(self.setup, each))
            for each, static in zip(self.generators, scene.static, strict=True)
        ]
        is_relative = self.setup.receiver.sync == "static"
        self._biases = [Bias(self.setup.radio, is_relative) for _ in self._radios]

    def step(self, paths: Paths, weights: np.ndarray) -> Frame:
        radio, receiver, extras = self.setup.radio, self.setup.receiver, self.extras
        gated, further, biases = [], [], []
        for (transceiver, aligner), bias, rays, beam in zip(
            self._radios, self._biases, paths, weights, strict=True
        ):
            samples, sent, grid = transceiver.capture(rays, beam)
            channels = channels_of(samples, sent, radio, grid) if extras or aligner else None
            if aligner and channels is not None:
                channels = aligner.align(channels)
                channel, *rest = receive_channels(channels, radio, receiver, grid)
            else:
                channel, *rest = receive(samples, sent, radio, receiver, grid, channels)
            gated.append((rdm := gated_rdm(channel, grid), *rest))
            if aligner and channels is not None:
                biases.append(bias.variance(channels, grid, rdm))
            if channels is not None:
                further.append(extras_of(channels, grid, extras))
        rdm, covariance, snapshots, angle_rad = map(np.array, zip(*gated, strict=True))
        time_s = next(self._times_s)
        measured = np.array(biases) if biases else None
        frame = Frame(radio, grid, time_s, rdm, covariance, int(snapshots[0]), angle_rad, measured)
        return frame.holding({name: np.array([each[name] for each in further]) for name in extras})


simulate = WaveformEngine.simulate


def captures(truth: Truth, setup: Setup, generator: Generator) -> Iterator[Capture]:
    """What `simulate` receives along a single trajectory, before any processing."""
    time_s, moving, (static,) = draw_scene(truth, setup, [generator])
    transceiver = Transceiver(setup, generator, time_s, static)
    for paths, weights in following_the_truth((rays[0] for rays in moving), setup):
        yield transceiver.capture(paths, weights)


def _advanced(spectrum: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., subcarrier), earlier by the delay of the direct path."""
    cells = radio.direct_range_m / radio.range_cell_m
    return spectrum * phasors(cells * phase_rates(radio.subcarriers)) if cells else spectrum


def _aligner(setup: Setup, generator: Generator) -> Aligner | None:
    if setup.receiver.sync == "none":
        return None
    seed = int(sibling(generator, Stream.ALIGNMENT).integers(2**63))
    return Aligner(setup.receiver.direct_cells(setup.radio), seed=seed)


def _echo(sent: np.ndarray, ray: Paths, setup: Setup) -> np.ndarray:
    """(symbol, sample): the waveform, delayed and shifted by one ray."""
    radio, (range_m, velocity_mps, _) = setup.radio, ray.state
    time_s = centred(radio.symbols) * radio.symbol_interval_s
    approached_m = velocity_mps * time_s
    if setup.target.moves_in_frame:
        approached_m = approached_m + ray.acceleration_mps2 * time_s**2 / 2
        velocity_mps = velocity_mps + ray.acceleration_mps2 * time_s
        range_m = range_m - approached_m
    echo = _delayed(sent, range_m, radio)
    shift_doppler(echo, radio, approached_m, velocity_mps)
    return echo


def _delayed(sent: np.ndarray, range_m: np.ndarray | float, radio: Radio) -> np.ndarray:
    is_beyond = np.max(range_m) > radio.prefix_range_m
    return (modulate_late if is_beyond else modulate)(sent, radio, radio.delay_samples(range_m))
