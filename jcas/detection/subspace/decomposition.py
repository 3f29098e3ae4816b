"""The signal subspace of one frame, on which MUSIC and ESPRIT rest.

One frame is one snapshot, whose covariance has rank 1. Smoothing restores the rank: it averages
over all shifts of a subarray in frequency, time and space, forwards and backwards.

This is spatial smoothing with forward-backward averaging. See MathWorks, "spsmooth",
https://uk.mathworks.com/help/phased/ref/spsmooth.html.
"""

import math
from collections.abc import Callable
from functools import cache, lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jcas.detection.detections import Detections, empty_slots, fill
from jcas.detection.likelihood.intruders import without_intruders
from jcas.detection.maps import array_of, maps_of
from jcas.detection.margin import folded, is_inside
from jcas.detection.subspace.aperture import array_aperture, elements_of, gate_aperture
from jcas.detection.subspace.order import OrderTest
from jcas.errors import InputError
from jcas.radio.array import Array
from jcas.radio.kernel import centred
from jcas.receiver.frame import Frame, once_per_frame
from jcas.receiver.rdm.grid import Grid

MAX_VALUES = 2**23  # in all shifts of the subarray together
MAX_AXIS_ELEMENTS = 520
MAX_ORDER = 64
SPARE_ORDER = 8  # eigenvectors beyond MDL's count, among which a faint echo may lie
ROUNDING = 1e-8  # of the covariance's trace


class SignalSubspace(NamedTuple):
    """In the subarray's elements, which run over range, velocity and, with an array, antennas."""

    shape: tuple[int, ...]
    whitening: np.ndarray  # (element, element): makes the noise white, and steering vectors real
    vectors: np.ndarray  # (element, echo): real, orthonormal eigenvectors, after the whitening
    unwhitened: np.ndarray  # (element, echo): the same vectors before it

    @property
    def order(self) -> int:
        return self.vectors.shape[1]

    def steering(self, phases: np.ndarray) -> np.ndarray:
        """(echo, element), before the whitening, from phase steps (echo, axis) in rad."""
        return np.exp(1j * phases @ places(self.shape))


Estimator = Callable[[SignalSubspace], np.ndarray]  # gives phase steps (echo, axis)


@cache
def places(shape: tuple[int, ...]) -> np.ndarray:
    """(axis, element): where each element lies, from the subarray's centre."""
    return np.reshape(np.meshgrid(*map(centred, shape), indexing="ij"), (len(shape), -1))


def caution(grid: Grid) -> str | None:
    """The warning for a frame whose gaps spoil the shift invariance."""
    if not _has_gaps(grid):
        return None
    return (
        "Warning: music and esprit need evenly spaced symbols and subcarriers, but frames have "
        "gaps or uneven times. They may miss every echo there, or report false ones. Use multi or "
        "multi_kalman, which allow for that."
    )


def _has_gaps(grid: Grid) -> bool:
    """An even comb is none, nor is a lone empty subcarrier such as DC."""
    subcarriers, symbols = (np.diff(np.flatnonzero(axis.weights)) for axis in grid.axes)
    lacks_symbols = len(np.unique(symbols)) > 1
    lacks_band = len(subcarriers) > 0 and subcarriers.max() > 2 * np.median(subcarriers)
    return bool(grid.pattern or grid.velocity.uneven or lacks_symbols or lacks_band)


@once_per_frame
def subspace_echoes(
    frame: Frame, estimator: Estimator, elements: int, false_alarm_rate: float, max_echoes: int
) -> Detections:
    """The echoes that an estimator finds in each trajectory's frame, and the order test passes."""
    found, smoothing = (
        empty_slots(frame, max_echoes),
        _smoothing(frame.grid, array_of(frame), elements),
    )

    def proposed(subspace: SignalSubspace) -> np.ndarray:
        phases = estimator(subspace) if subspace.order else np.zeros((0, len(subspace.shape)))
        return folded(smoothing.position(phases), frame.grid)

    for index, rdms in enumerate(maps_of(frame)):
        test = OrderTest(rdms, frame, false_alarm_rate)
        if arrays := test.echoes(*map(proposed, smoothing.subspaces(rdms))):
            in_gate = is_inside(arrays["values"], frame.grid)
            fill(found, index, **{name: values[in_gate] for name, values in arrays.items()})
            found.overflow[index] = in_gate.sum() > max_echoes
    return without_intruders(found, frame, false_alarm_rate)


class Smoothing:
    """Forward-backward smoothing for one gate and array."""

    def __init__(self, grid: Grid, array: Array, elements: int) -> None:
        antennas = array.antennas
        sizes = [elements_of(axis) - axis.removes_mean for axis in grid.axes]
        sizes += [antennas] * (antennas > 1)
        self.shape = subarray_shape(sizes, elements)
        self.shifts = math.prod(np.subtract(sizes, self.shape) + 1)
        if self.shifts * math.prod(self.shape) > MAX_VALUES or max(sizes) > MAX_AXIS_ELEMENTS:
            raise InputError(
                f"gate: {sizes[0]} by {sizes[1]} cells at {antennas} antennas are too many for "
                "music and esprit. Narrow gate.range_m or gate.velocity_mps, or lower "
                "subspace.subarray_elements."
            )
        self.apertures = [gate_aperture(grid.range, False), gate_aperture(grid.velocity, True)]
        self.apertures += [array_aperture(array)] * (antennas > 1)
        self.whitenings = [
            _whitening(aperture.noise, size)
            for aperture, size in zip(self.apertures, self.shape, strict=True)
        ]
        # Diagonal loading keeps the resampling's error from counting as further echoes.
        self.loading = ROUNDING + sum(aperture.error for aperture in self.apertures)
        self.whitening = reduce(np.kron, self.whitenings)
        self.colouring = np.linalg.inv(self.whitening)

    def position(self, phases: np.ndarray) -> np.ndarray:
        wrapped = np.angle(np.exp(1j * phases))
        return np.column_stack([x.position(wrapped[:, i]) for i, x in enumerate(self.apertures)])

    def subspaces(self, rdms: np.ndarray) -> list[SignalSubspace]:
        """Of maps (antenna, range, velocity): that of MDL's order, and one with room to spare."""
        covariance = self._covariance(rdms)
        identity = np.eye(len(covariance))
        covariance += (self.loading * covariance.trace() or 1) * identity
        spatial = _spatial_whitening(covariance, self.shape[2] if len(rdms) > 1 else 1)
        covariance = _across_antennas(_across_antennas(covariance, spatial).T, spatial)

        powers, vectors = np.linalg.eigh(covariance)
        powers, vectors = powers[::-1], vectors[:, ::-1]
        # Shift invariance needs an equation for each echo, along the shortest axis too.
        most = min(len(powers) - len(powers) // min(self.shape), self.shifts, MAX_ORDER)
        order = mdl_order(powers, 2 * self.shifts, most)
        vectors = vectors[:, : min(order + SPARE_ORDER, most)]
        whitening = _across_antennas(self.whitening.T, spatial).T
        unwhitened = self.colouring @ _across_antennas(vectors.T, np.linalg.inv(spatial)).T
        return [
            SignalSubspace(self.shape, whitening, vectors[:, :size], unwhitened[:, :size])
            for size in (order, None)
        ]

    def _covariance(self, rdms: np.ndarray) -> np.ndarray:
        """(element, element), whitened. Taking its real part is the backward average."""
        ranges, velocities = self.apertures[:2]
        channel = np.moveaxis(ranges.resampling @ rdms @ velocities.resampling.T, 0, -1)
        for axis, whitening in enumerate(self.whitenings):
            windows = sliding_window_view(channel, len(whitening), axis)
            channel = (windows.reshape(-1, len(whitening)) @ whitening.T).reshape(windows.shape)
        snapshots = channel.reshape(self.shifts, -1)
        parts = np.concatenate([snapshots.real, snapshots.imag])
        return parts.T @ parts / self.shifts


_smoothing = lru_cache(maxsize=8)(Smoothing)


def subarray_shape(sizes: list[int], elements: int) -> tuple[int, ...]:
    """At most so many elements, and just over half of each axis. Longer axes get more."""
    shape = [2] * len(sizes)
    while growing := [
        axis
        for axis, side in enumerate(shape)
        if side <= sizes[axis] // 2 and math.prod(shape) // side * (side + 1) <= elements
    ]:
        shape[min(growing, key=lambda axis: shape[axis] / math.sqrt(sizes[axis]))] += 1
    return tuple(shape)


def mdl_order(eigenvalues: np.ndarray, snapshots: int, most: int) -> int:
    """The number of echoes by minimum description length, from falling eigenvalues.

    For a real covariance of size L and k echoes, MDL = N(L − k)·ln(a/g) + k(2L − k + 1)/2·ln N,
    where a and g are the arithmetic and geometric means of the L − k smallest eigenvalues.
    """
    size, order = len(eigenvalues), np.arange(most + 1)
    sums, log_sums = (np.cumsum(x[::-1])[::-1][order] for x in (eigenvalues, np.log(eigenvalues)))
    misfit = (size - order) * np.log(sums / (size - order)) - log_sums
    return int(
        np.argmin(snapshots * misfit + order * (2 * size - order + 1) / 2 * np.log(snapshots))
    )


def _whitening(noise: np.ndarray, size: int) -> np.ndarray:
    """(size, size): whitens a subarray's smoothed noise, and makes its steering vectors real."""
    smoothed = np.mean([noise[i : i + size, i : i + size] for i in range(len(noise) - size + 1)], 0)
    to_real = (np.eye(size) + 1j * np.eye(size)[::-1]) / (1 + 1j)
    powers, modes = np.linalg.eigh((to_real @ smoothed @ to_real.conj().T).real)
    return (modes / np.sqrt(np.maximum(powers, 1e-9 * powers[-1]))).T @ to_real


def _spatial_whitening(covariance: np.ndarray, antennas: int) -> np.ndarray:
    """(antenna, antenna). Inter-carrier interference is noise that comes from its echo's angle.

    MDL would count it as many echoes. The inverse covariance holds the noise and hardly anything
    of the echoes, so the sum of its diagonal blocks gives the inverse of that noise's covariance.
    """
    if antennas == 1:
        return np.eye(1)
    blocks = np.linalg.inv(covariance).reshape(-1, antennas, len(covariance) // antennas, antennas)
    return np.linalg.cholesky(np.trace(blocks, axis1=0, axis2=2)).T


def _across_antennas(rows: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Apply a matrix to the antennas of each of rows (..., element)."""
    return (rows.reshape(-1, len(matrix)) @ matrix.T).reshape(rows.shape)
