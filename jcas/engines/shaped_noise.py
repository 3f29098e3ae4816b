"""The part of the noise that is not flat, drawn in the gate."""

import math
from functools import cached_property

import numpy as np
from numpy.random import Generator

from jcas.engines.flaws import NoiseShape, Streams
from jcas.engines.modes import colouring
from jcas.engines.nodes import nodes, to_gate
from jcas.engines.setup import Setup
from jcas.radio.kernel import hermitian_root, times
from jcas.radio.modulation import division_noise
from jcas.receiver.rdm.response import response
from jcas.scene.randomness import fill_normal

NEGLIGIBLE = 1e-4  # of the floor's power


class ShapedNoise:
    """Each part is a white matrix, coloured in range from the left and in time from the right."""

    def __init__(self, setup: Setup) -> None:
        self._grid, self._shape = setup.grid, NoiseShape(setup)
        self._antennas = setup.radio.antennas
        self._power = setup.noise_power * division_noise(setup.modulation) / 2  # in each part

    def add_to(self, rdms: np.ndarray, beam: np.ndarray | None, streams: Streams) -> None:
        """To one trajectory's maps (antenna, range, velocity), or to that of a beam (antenna,)."""

        def mixed(white: np.ndarray) -> np.ndarray:
            return white if beam is None else np.tensordot(beam.astype(white.dtype), white, 1)[None]

        for left, right in self._by_element:
            white = _white(streams.edges, (self._antennas, len(left), right.shape[1]))
            rdms += times(right.conj(), (left @ mixed(white)).mT).mT
        if terms := self._by_tap:
            shape = self._antennas, terms[0][0].shape[1], len(terms[0][1])
            taps = mixed(_white(streams.hump, shape))
            for left, right in terms:
                rdms += left @ (taps @ right)

    @cached_property
    def _by_element(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each term, (sample, sample) and (sample, mode): noise independent in each element."""
        grid, parts = self._grid, []
        for share, term in grid.terms:
            powers = self._shape.edges * term.range.weights**2 * share**2 / term.velocity.elements
            if grid.is_irregular:  # what the product of its sums leaves of the hump is white too
                squares = np.sum(grid.weights**2, axis=0)
                rest = np.maximum(squares - term.range.weights**2 / term.velocity.elements, 0)
                powers = self._shape.edges * squares + self._shape.taps.sum() * rest
            if powers.any():
                root = hermitian_root(self._power * response(term.range).by_lag(powers).T)
                parts.append((root.astype(np.complex64), colouring(term.velocity)))
        return parts

    @cached_property
    def _by_tap(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each term, (sample, tap) and (symbol, sample). The terms share the hump's taps."""
        grid, powers = self._grid, self._shape.taps
        if not len(taps := np.flatnonzero(powers * len(powers) > NEGLIGIBLE)):
            return []
        lags = grid.range.first + np.arange(grid.range.count)[:, None] - taps
        left = np.vstack(
            [share * response(x.range).spectrum(x.range.weights, lags) for share, x in grid.terms]
        )
        left *= np.sqrt(self._power * powers[taps])
        if len(taps) > len(left):
            left = hermitian_root(left @ left.conj().T)
        lefts = np.split(left.astype(np.complex64), len(grid.terms))
        symbols = nodes(grid.velocity, math.inf)
        rights = [to_gate(symbols, term.velocity).conj().T for _, term in grid.terms]
        return list(zip(lefts, rights, strict=True))


def _white(generator: Generator, shape: tuple[int, ...]) -> np.ndarray:
    """Complex, with unit variance in each part."""
    fill_normal(generator, parts := np.empty((*shape, 2), np.float32))
    return parts.view(np.complex64)[..., 0]
