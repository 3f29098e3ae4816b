"""The array's sample covariance over the angle window, drawn without the samples.

It has a non-central Wishart distribution. For the central one, see SciPy's `stats.wishart`.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.channel import Channel
from jcas.engines.flaws import NoiseShape, StaticFlaws
from jcas.engines.losses import echo_ici, is_late
from jcas.engines.nodes import Nodes, to_snapshots
from jcas.engines.scene import Scene
from jcas.engines.setup import Setup
from jcas.radio.kernel import hermitian_root
from jcas.radio.modulation import division_kurtosis, division_noise
from jcas.receiver.chain import angle_snapshots, divides_first
from jcas.receiver.rdm.grid import Grid
from jcas.receiver.rdm.ici import Ici
from jcas.scene.paths import Paths
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import VELOCITY


class _Window(NamedTuple):
    """The part of the angle window that lies in one of the grid's terms: its last symbols."""

    share: float
    term: Grid
    symbols: int
    subcarriers: int

    @property
    def in_time(self) -> np.ndarray:
        """(symbol,): the weights of a mean over it."""
        weights = np.zeros(self.term.velocity.length)
        weights[np.flatnonzero(self.term.velocity.weights)[-self.symbols :]] = 1 / self.symbols
        return weights

    @property
    def in_band(self) -> np.ndarray:
        """(subcarrier,): likewise."""
        return (self.term.range.weights > 0) / self.subcarriers

    @property
    def noise_left(self) -> float:
        """The factor on the power of white noise that the mean's removal makes."""
        weights = self.term.velocity.weights
        change = weights @ weights - 2 * weights @ self.in_time
        return 1 + self.term.velocity.removes_mean * change

    def covariance(self, channel: Channel, is_filtered: bool = False) -> np.ndarray:
        """(trajectory, antenna, antenna): its share of the mean over the angle window."""
        snapshots = channel.summed(
            to_snapshots(channel.band, self.term.range, self.subcarriers, False),
            to_snapshots(channel.frame, self.term.velocity, self.symbols, is_filtered),
        )
        # In double precision, or rounding would raise the weakest eigenvalues.
        snapshots = snapshots.reshape(*snapshots.shape[:2], -1).astype(complex)
        return snapshots @ snapshots.conj().mT * (self.share / self.symbols / self.subcarriers)


class Covariances:
    """Those of a batch, frame by frame. The first frame draws the noise of all.

    `static` is the channel (trajectory, antenna, subcarrier) of the rays at rest, if it is seen.
    """

    def __init__(
        self,
        scene: Scene,
        static: np.ndarray | None,
        flaws: Sequence[StaticFlaws],
        setup: Setup,
        generators: Sequence[Generator],
    ) -> None:
        radio, grid = setup.radio, setup.grid
        self.snapshots = angle_snapshots(radio, setup.receiver, grid)
        self._setup, self._windows, self._static = setup, _windows(setup), static
        self._static_at = lru_cache(maxsize=8)(self._project_static)
        left = sum(window.share * window.noise_left for window in self._windows)
        noise_power, kurtosis = _noise_moments(setup)
        # Interference is stated after the division by the symbols, which raises it.
        self._undivided = 1 if divides_first(grid) else 1 / division_noise(setup.modulation)

        self._constant = np.zeros((len(generators), radio.antennas, radio.antennas), complex)
        if static is not None:
            in_band = sum(window.share * window.in_band for window in self._windows)
            self._constant += static * in_band @ static.conj().mT
        for at in np.flatnonzero((late := is_late(scene.static, setup)).any(axis=1)).tolist():
            leaked = _leaked_channel(scene.static[at, late[at]], setup)
            leaked *= flaws[at].gains if flaws else 1
            leaked *= np.sqrt(left * self._undivided / radio.subcarriers)
            self._constant[at] += leaked @ leaked.conj().T

        # The raw samples hold all of an echo, but late ones are taken apart as the static rays are.
        self._is_split = divides_first(grid) or setup.gate.range_m[1] > radio.prefix_range_m
        # One ray alone has a covariance of rank one, whose root is its own gain.
        self._is_lone = scene.moving.rays == 1 and not (scene.static.rays or divides_first(grid))
        self.needs_channel = setup.impairments.has_ripple or not self._is_lone
        shape = len(scene.time_s), radio.antennas, 1 if self._is_lone else radio.antennas
        noise_power *= left
        self._noise = _wishart_factors(shape, noise_power, self.snapshots, kurtosis, generators)

    def next_noise(self) -> np.ndarray:
        """(trajectory, antenna, column): the next frame's, to be passed to one of the two below."""
        return next(self._noise)

    def of_one_ray(self, arrivals: np.ndarray, noise: np.ndarray) -> np.ndarray:
        """(trajectory, antenna, antenna), for arrivals (trajectory, 1, antenna)."""
        return _in_noise(arrivals.mT, noise)

    def of_channel(
        self, kept: Channel, other: Channel, arrivals: np.ndarray, at: np.ndarray, noise: np.ndarray
    ) -> np.ndarray:
        """The same for some trajectories, from what their rays keep and from them at `scales`."""
        seen = kept if self._is_split else other
        is_filtered = self._setup.grid.velocity.removes_mean
        signal = self._constant[at]
        for window in self._windows:
            signal += window.covariance(seen, is_filtered)
            if self._is_split:
                signal += window.covariance(other)
        if self._static is not None:
            for over_band, in_time in self._static_at(seen.band, seen.frame):
                cross = seen.summed(over_band[at, None], in_time)[..., 0]
                signal += cross + cross.conj().mT
        if not self._is_lone:
            return _in_noise(hermitian_root(signal), noise)
        # Ripple adds a little in other directions, whose product with the noise is left out.
        root = signal @ arrivals.mT
        root /= np.sqrt(np.maximum((arrivals.conj() @ root).real, 1e-300))
        return _in_noise(root, noise) + signal - root @ root.conj().mT

    def scales(self, ici: Ici, state: np.ndarray) -> np.ndarray:
        """(trajectory, ray): the amplitude of what each leaks, or 1 where that is not set apart."""
        if not self._is_split:
            return np.ones(ici.kept.shape)
        # The echoes carry the same symbols, so their ICI is as alike as they are.
        power = (ici.amplitude_noise + ici.phase_noise) * self._undivided
        return np.copysign(np.sqrt(power), state[..., VELOCITY])

    def _project_static(self, band: Nodes, frame: Nodes) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each window, the sums over nodes that correlate a channel with the static one."""
        assert self._static is not None
        return [
            (band.onto(self._static.conj() * x.share * x.in_band), frame.onto(x.in_time[None]))
            for x in self._windows
        ]


def _windows(setup: Setup) -> list[_Window]:
    symbols = setup.receiver.angle_symbols(setup.grid.velocity.weights)
    parts = [
        (
            x,
            int(np.count_nonzero(x.velocity.weights[symbols])),
            int(np.count_nonzero(x.range.weights)),
        )
        for _, x in setup.grid.terms
    ]
    total = sum(symbols * subcarriers for _, symbols, subcarriers in parts)
    return [_Window(part[1] * part[2] / total, *part) for part in parts if part[1]]


def _noise_moments(setup: Setup) -> tuple[float, float]:
    """The noise's power in a snapshot, and its kurtosis: how unevenly that falls."""
    keys, division = setup.impairments, division_noise(setup.modulation)
    is_divided = divides_first(setup.grid)
    power = setup.noise_power * (division if is_divided else 1)
    kurtosis = division_kurtosis(setup.modulation) if is_divided else 1.0
    if not (keys.noise_edge_db or keys.noise_hump_db):
        return power, kurtosis
    shape = NoiseShape(setup)
    white = 1 + shape.edges[setup.grid.range.weights > 0]
    hump = shape.taps * len(shape.taps) * (1 if is_divided else division)
    mean = white.mean() + hump.mean()
    variance = kurtosis * np.mean(white**2) - white.mean() ** 2 + hump.var()
    return power * mean, 1 + variance / mean**2


def _in_noise(root: np.ndarray, noise: np.ndarray) -> np.ndarray:
    noise[..., : root.shape[-1]] += root
    return noise @ noise.conj().mT


def _wishart_factors(
    shape: tuple[int, int, int],
    noise_power: float,
    snapshots: int,
    kurtosis: float,
    generators: Sequence[Generator],
) -> Iterator[np.ndarray]:
    """For each frame, the noise F (trajectory, antenna, rank + antenna) of a noncentral Wishart.

    Add a signal's root to the first columns, and F·Fᴴ is its sample covariance in white noise: the
    snapshots are rotated so that the first few hold all of the signal. The others are noise alone,
    which Bartlett's decomposition draws as a triangular factor, as `scipy.stats.wishart` does.
    Noise whose power varies between snapshots averages as if there were `kurtosis` times fewer.

    Args:
        shape: The frames, the antennas and the signal's rank.
    """
    frames, antennas, rank = shape
    diagonal = np.arange(antennas)
    freedom = np.maximum((snapshots - rank) / kurtosis - diagonal, 0)
    normal = np.empty((frames, len(generators), antennas, rank + antennas), np.complex64)
    gamma = np.empty(normal.shape[:-1])
    for index, generator in enumerate(generators):
        normal[:, index] = complex_normal(generator, (frames, antennas, rank + antennas))
        gamma[:, index] = generator.standard_gamma(freedom, (frames, antennas))
    for drawn, squares in zip(normal, gamma, strict=True):
        factor = np.tril(drawn.astype(np.complex128), rank - 1)
        factor[:, diagonal, diagonal + rank] = np.sqrt(squares)
        factor[..., rank:] *= np.sqrt(kurtosis)
        yield factor * np.sqrt(noise_power / snapshots)


def _leaked_channel(late: Paths, setup: Setup) -> np.ndarray:
    """(antenna, subcarrier): the size of what static rays from beyond the prefix leak."""
    _, in_phase, quadrature = echo_ici(late.state, setup)
    return late.channel(setup.radio, np.sqrt(in_phase + quadrature))
