"""A radio's static flaws: its gains by antenna and subcarrier, and noise that is not flat.

Both engines take them from here, so a seed gives both the same radio.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.setup import Setup
from jcas.radio.kernel import centred, tones
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL
from jcas.scene.impairments import Impairments
from jcas.scene.randomness import Stream, generators, sibling

NEPERS_PER_DB = np.log(10) / 20
RIPPLE_TONES = 16


class Streams(NamedTuple):
    """One for each impairment, so that adding one changes no other. New ones go last."""

    antennas: Generator
    turns: Generator
    white_phase: Generator
    delays: Generator
    gains: Generator
    transmitter: Generator
    receiver: Generator
    ripple: Generator
    edges: Generator
    hump: Generator

    @classmethod
    def of(cls, signal: Generator) -> "Streams":
        """Those of the trajectory whose signal has that generator."""
        return cls(*sibling(signal, Stream.IMPAIRMENTS).spawn(len(cls._fields)))


class Ripple(NamedTuple):
    """Gains whose logarithm is a sum of sinusoids across the band."""

    cycles: np.ndarray  # (tone,), of either sign
    amplitudes: np.ndarray  # (antenna, tone), complex: nepers and radians

    def at(self, places: np.ndarray) -> np.ndarray:
        """(antenna, place), at places in the band from −½ to ½."""
        return np.exp(self.amplitudes @ tones(np.outer(self.cycles, places)))


@dataclass(frozen=True, eq=False)
class NoiseShape:
    """Noise that adds to the white floor, in powers over that floor's."""

    setup: Setup

    @cached_property
    def edges(self) -> np.ndarray:
        """(subcarrier,): independent in each element, and rising as a parabola in dB."""
        offsets = centred(self.setup.radio.subcarriers)
        return 10 ** (self.setup.impairments.noise_edge_db * (offsets / offsets[0]) ** 2 / 10) - 1

    def hump(self, range_m: np.ndarray) -> np.ndarray:
        """A Gaussian bell along range, which repeats as the map does."""
        keys, radio = self.setup.impairments, self.setup.radio
        near_m, far_m = self.setup.gate.range_m
        centre_m = keys.noise_hump_range_m
        centre_m = (near_m + far_m) / 2 if centre_m is None else centre_m
        width_m = max(keys.noise_hump_width_m or (far_m - near_m) / 6, radio.range_cell_m / 2)
        period_m = radio.subcarriers * radio.range_cell_m
        away_m = (range_m - centre_m + period_m / 2) % period_m - period_m / 2
        return (10 ** (keys.noise_hump_db / 10) - 1) * np.exp(-((away_m / width_m) ** 2) / 2)

    @cached_property
    def taps(self) -> np.ndarray:
        """(tap,): the hump as the powers of a channel that is new in each symbol and antenna.

        There is a tap at each half cell from range 0. A channel gains nothing by more pilots in a
        symbol, as the floor does, so a comb's taps are stronger.
        """
        radio, pattern = self.setup.radio, self.setup.pattern
        count = SAMPLES_PER_CELL * radio.subcarriers
        band = np.ptp(np.flatnonzero(self.setup.grid.range.weights)) + 1
        comb = band * pattern.extent[1] / pattern.elements
        return self.hump(np.arange(count) * radio.range_cell_m / SAMPLES_PER_CELL) * comb / count


@dataclass(frozen=True, eq=False)
class StaticFlaws:
    """Those of one trajectory's radio. The gains multiply every ray, but not the noise."""

    setup: Setup
    antenna_gains: np.ndarray  # (antenna,), complex
    ripple: Ripple | None

    @property
    def gains(self) -> np.ndarray:
        """(antenna, subcarrier), complex: the antennas' errors times the ripple."""
        places = centred(self.setup.radio.subcarriers) / self.setup.radio.subcarriers
        ripple = self.ripple.at(places) if self.ripple else np.ones(len(places))
        return self.antenna_gains[:, None] * ripple

    @cached_property
    def ripple_rms(self) -> np.ndarray:
        """(antenna,): the ripple's gain on interference, which is spread over the band."""
        powers = self.setup.grid.range.weights**2
        return np.sqrt(
            np.abs(self.gains / self.antenna_gains[:, None]) ** 2 @ powers / powers.sum()
        )

    def noise_db(self, range_m: np.ndarray) -> np.ndarray:
        """The noise along range over a flat radio's, before the map's resolution blurs it."""
        shape = NoiseShape(self.setup)
        return 10 * np.log10(1 + shape.edges.mean() + shape.hump(range_m))


def static_flaws(setup: Setup, seed: int, trajectory: int) -> StaticFlaws:
    """The flaws that either engine gives a trajectory of a study."""
    (signal,) = generators(seed, Stream.SIGNAL, [trajectory])
    return draw_flaws(setup, Streams.of(signal))


def draw_flaws(setup: Setup, streams: Streams) -> StaticFlaws:
    keys = setup.impairments
    gain_db, phase_deg = streams.antennas.standard_normal((2, setup.radio.antennas))
    gains = 10 ** (keys.antenna_gain_error_db * gain_db / 20)
    gains = gains * np.exp(1j * np.radians(keys.antenna_phase_error_deg * phase_deg))
    ripple = _draw_ripple(setup, streams.ripple) if keys.has_ripple else None
    return StaticFlaws(setup, gains, ripple)


def ripple_spread(keys: Impairments) -> float:
    """The range cells either side of an echo that its paired echoes reach, and theirs in turn."""
    size = np.hypot(NEPERS_PER_DB * keys.ripple_db, np.radians(keys.ripple_deg))
    return keys.ripple_cycles * (2 + 6 * float(size)) * keys.has_ripple


def _draw_ripple(setup: Setup, generator: Generator) -> Ripple:
    """Each antenna's gain and phase have a mean of 0 across the band, and exactly their RMS."""
    keys, radio = setup.impairments, setup.radio
    cycles = (np.arange(RIPPLE_TONES) + generator.random(RIPPLE_TONES)) / RIPPLE_TONES
    cycles *= keys.ripple_cycles
    drawn = generator.standard_normal((1 + radio.antennas, 2, RIPPLE_TONES, 2)) @ [1, 1j]
    share = keys.ripple_common_share
    mixed = np.sqrt(share) * drawn[0] + np.sqrt(1 - share) * drawn[1:]  # (antenna, 2, tone)

    places = centred(radio.subcarriers) / radio.subcarriers
    curves = 2 * (mixed @ tones(np.outer(cycles, places))).real
    real = np.concatenate([mixed, mixed.conj(), -curves.mean(axis=-1, keepdims=True)], axis=-1)
    sizes = np.array([NEPERS_PER_DB * keys.ripple_db, 1j * np.radians(keys.ripple_deg)])
    amplitudes = sizes @ (real / curves.std(axis=-1, keepdims=True))
    return Ripple(np.concatenate([cycles, -cycles, [0]]), amplitudes)
