"""How an echo and white noise appear along an axis, given its window, gaps and clutter filter."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from jcas.radio.kernel import times
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.interpolation import TAPS, interpolation_matrix

WEAKEST_MODE = 0.003
LONG_AXIS = 8 * TAPS  # samples


@dataclass(frozen=True, eq=False)
class Response:
    """Along velocity, the complex arrays apply conjugated.

    Curvatures are per cell². For a plain axis both are π²/3, and the factors are 1.
    """

    axis: Axis

    @cached_property
    def echoes(self) -> np.ndarray:
        """(target's sample, sample): the map of a target on a sample. Real for even weights."""
        echoes = self.by_lag(self.axis.weights) - np.outer(self.static.conj(), self.static)
        return np.ascontiguousarray(np.real_if_close(echoes, 1e4))

    def of(self, weights: np.ndarray) -> np.ndarray:
        """(item, echo, order, sample): the maps of echoes with such `derivative_weights`."""
        count = self.axis.count
        if count < LONG_AXIS:
            return times(weights.reshape(len(weights), -1, count), self.echoes).reshape(
                weights.shape
            )
        # Inside the gate, all but a few neighbouring weights of an echo are 0.
        maps = np.empty(weights.shape, np.result_type(weights, self.echoes))
        is_used = np.asarray(weights.any(axis=2))
        for echo, first in np.ndenumerate(is_used.argmax(axis=-1)):
            taps = slice(first, count - is_used[echo][::-1].argmax())
            maps[echo] = times(weights[echo][:, taps], self.echoes[taps])
        return maps

    @cached_property
    def noise(self) -> np.ndarray:
        """(sample, sample): the correlation of white noise in the map."""
        static = self.static
        overlap = np.outer(self.at_samples(self._power_weights).conj(), static)
        removed = np.outer(static.conj(), static) - overlap - overlap.conj().T
        return self.by_lag(self._power_weights) + removed

    @cached_property
    def static(self) -> np.ndarray:
        """(sample,): the map of a constant input, if that is removed; else 0."""
        return self.at_samples(self.axis.weights) * self.axis.removes_mean

    @cached_property
    def boost(self) -> np.ndarray:
        """(sample,): undoes that removal's loss of echo power; 0 in its notch."""
        gain = 1 - np.abs(self.static) ** 2
        return np.divide(1, gain, out=np.zeros(self.axis.count), where=gain > 1e-3)

    @cached_property
    def noise_ratio(self) -> np.ndarray:
        """(sample,): the noise power after the boost."""
        return np.where(self.boost > 0, self.noise.diagonal().real * self.boost, 1)

    @cached_property
    def centroid(self) -> float:
        """The weights' mean frequency, in rad per cell: 0 if they are even."""
        return float(self.axis.weights @ self._frequency)

    @cached_property
    def noise_centroid(self) -> float:
        return float(self._power_weights @ self._frequency)

    @cached_property
    def curvature(self) -> float:
        """Of an echo's peak."""
        return float(self.axis.weights @ (self._frequency - self.centroid) ** 2)

    @cached_property
    def noise_curvature(self) -> float:
        """Of the noise's correlation."""
        return float(self._power_weights @ (self._frequency - self.centroid) ** 2)

    @cached_property
    def searched_cells(self) -> float:
        """Counted by how fast the noise changes, which by the notch is slower."""
        live = np.flatnonzero(self.boost[1:-1])
        scale = np.sqrt(self._searched.diagonal().real[live])
        likeness = np.abs(self._searched[live[:-1], live[1:]]) / (scale[:-1] * scale[1:])
        usual = np.abs(self.spectrum(self._power_weights, np.ones(1, int)))[0]
        return np.arccos(likeness.clip(0, 1)).sum() / np.arccos(usual) / SAMPLES_PER_CELL

    @cached_property
    def freedom(self) -> float:
        """How many independent values the searched samples amount to."""
        return self._searched.trace().real ** 2 / np.sum(np.abs(self._searched) ** 2)

    @cached_property
    def whitening(self) -> np.ndarray:
        """(mode, sample): makes the noise white, but for its weakest modes."""
        powers, modes = np.linalg.eigh(self.noise.T)
        kept = powers > WEAKEST_MODE * powers[-1]
        return (modes[:, kept] / np.sqrt(powers[kept])).conj().T

    @cached_property
    def _searched(self) -> np.ndarray:
        return (self.noise * np.sqrt(np.outer(self.boost, self.boost)))[1:-1, 1:-1]

    @cached_property
    def _power_weights(self) -> np.ndarray:
        return self.axis.weights**2 / np.sum(self.axis.weights**2)

    @property
    def _frequency(self) -> np.ndarray:
        return 2 * np.pi * self.axis.offsets / self.axis.length

    def at_samples(self, weights: np.ndarray) -> np.ndarray:
        """(..., sample): the spectrum of weights (..., element)."""
        return self.spectrum(weights, self.axis.first + np.arange(self.axis.count))

    def by_lag(self, weights: np.ndarray) -> np.ndarray:
        """(sample, sample): that of weights (element,), at the column's lead over the row."""
        samples, last = np.arange(self.axis.count), self.axis.count - 1
        return self.spectrum(weights, np.arange(-last, last + 1))[last + samples - samples[:, None]]

    def spectrum(self, weights: np.ndarray, samples: np.ndarray) -> np.ndarray:
        """Σ wₙ·exp(j2πnx/L) over the centred offsets n, at whole numbers of samples x."""
        if self.axis.uneven:
            return np.exp(1j * np.outer(samples / SAMPLES_PER_CELL, self._frequency)) @ weights
        period = SAMPLES_PER_CELL * weights.shape[-1]
        to_centre = np.exp(-1j * np.pi * (weights.shape[-1] - 1) * samples / period)
        return np.fft.ifft(weights, period, norm="forward")[..., samples % period] * to_centre


# Bounded, since a recording with uneven symbols has a new axis in every frame.
response = lru_cache(maxsize=128)(Response)


def echo_factors(
    grid: Grid, position: np.ndarray, samples: tuple[slice, slice] = (slice(None), slice(None))
) -> tuple[np.ndarray, np.ndarray]:
    """(echo, term, sample) along range and along velocity, for unit echoes at (echo, 2 or more).

    An echo's map is the sum over the grid's terms of the outer products of the two.
    """
    ranges, velocities = (
        interpolation_matrix(axis, position[:, index])[:, None]
        for index, axis in enumerate(grid.axes)
    )
    along_range, along_velocity = [], []
    for share, term in grid.terms:
        along_range.append(share * times(ranges, response(term.range).echoes[:, samples[0]]))
        along_velocity.append(times(velocities, response(term.velocity).echoes[:, samples[1]]))
    return np.concatenate(along_range, axis=1), np.concatenate(along_velocity, axis=1).conj()
