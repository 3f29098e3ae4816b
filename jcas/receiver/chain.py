"""The paper's sensing receiver: Bartlett, beamforming, demodulation, division, and the gate.

See "Sensing Receiver" in arXiv:2411.12464, section II.
"""

from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy  # which loads scipy.fft on first use: the fast engine can start without it

from jcas.radio.array import Array
from jcas.radio.numerology import Radio
from jcas.receiver.block_transform import block_transform
from jcas.receiver.frame import ANTENNA_RDMS, CHANNELS
from jcas.receiver.rdm.grid import Axis, Grid
from jcas.receiver.settings import Receiver

ROUNDING = 1e-6  # of a sum in single precision


class Reception(NamedTuple):
    """One frame after beamforming."""

    channel: np.ndarray  # (subcarrier, symbol): received over sent symbols
    covariance: np.ndarray  # (antenna, antenna)
    snapshots: int
    beam_angle_rad: float


def receive(
    samples: np.ndarray,
    sent: np.ndarray,
    radio: Radio,
    receiver: Receiver,
    grid: Grid,
    channels: np.ndarray | None = None,
) -> Reception:
    """Process samples (antenna, symbol, sample) that carry the symbols (symbol, subcarrier).

    A caller that has demodulated each antenna already may pass their `channels`.
    """
    if divides_first(grid):
        channels = channels_of(samples, sent, radio, grid) if channels is None else channels
        return receive_channels(channels, radio, receiver, grid)
    window = samples.reshape(radio.antennas, -1)[:, -receiver.snapshots(radio) :]
    covariance = _scatter(list(window.astype(np.complex128))) / window.shape[1]
    angle_rad = _angle(covariance, receiver, radio.array)
    channel = demodulate(steer(samples, angle_rad, radio.array), radio) / sent
    return Reception(channel.T, covariance, window.shape[1], angle_rad)


def receive_channels(
    channels: np.ndarray, radio: Radio, receiver: Receiver, grid: Grid
) -> Reception:
    """As `receive`, from each antenna's channel (antenna, symbol, subcarrier)."""
    covariance, snapshots, angle_rad = find_beam(channels, receiver, grid, radio.array)
    return Reception(steer(channels, angle_rad, radio.array).T, covariance, snapshots, angle_rad)


def divides_first(grid: Grid) -> bool:
    """Whether the array's covariance is taken after the division by the sent symbols.

    Only then does clutter stand still, and can the elements that sense be told from the rest.
    """
    return grid.velocity.removes_mean or grid.has_gaps


def channels_of(samples: np.ndarray, sent: np.ndarray, radio: Radio, grid: Grid) -> np.ndarray:
    """(antenna, symbol, subcarrier): received over sent symbols, and 0 where nothing senses."""
    if not grid.has_gaps:
        return demodulate(samples, radio) / sent
    symbols = np.flatnonzero(grid.velocity.weights)
    inverse = (grid.weights[symbols] > 0) / sent[symbols]
    channels = np.zeros((len(samples), *sent.shape), samples.dtype)
    channels[:, symbols] = demodulate(samples[:, symbols], radio) * inverse
    return channels


def angle_snapshots(radio: Radio, receiver: Receiver, grid: Grid) -> int:
    """How many samples or elements the array's covariance rests on."""
    return _window_elements(receiver, grid) if divides_first(grid) else receiver.snapshots(radio)


def _window_elements(receiver: Receiver, grid: Grid) -> int:
    symbols = receiver.angle_symbols(grid.velocity.weights)
    if grid.pattern:
        return int(np.count_nonzero(grid.weights[symbols]))
    return len(symbols) * int(np.count_nonzero(grid.range.weights))


def find_beam(
    channels: np.ndarray, receiver: Receiver, grid: Grid, array: Array
) -> tuple[np.ndarray, int, float]:
    """The covariance of channels (antenna, symbol, subcarrier), its snapshots, and the angle."""
    weights = grid.velocity.weights
    symbols = receiver.angle_symbols(weights)
    window = channels[:, symbols[0] :].copy(order="K")
    if grid.velocity.removes_mean and grid.pattern:
        window -= _static_part(channels, grid)
        window *= grid.weights[symbols[0] :] > 0
    elif grid.velocity.removes_mean:
        window -= (weights.astype(channels.dtype) @ channels)[:, None]
        window[:, weights[symbols[0] :] == 0] = 0
    snapshots = _window_elements(receiver, grid)  # what is empty adds 0
    covariance = _scatter([antenna.ravel(order="K") for antenna in window]) / snapshots
    return covariance, snapshots, _angle(covariance, receiver, array)


def steer(signals: np.ndarray, angle_rad: float, array: Array) -> np.ndarray:
    """Signals (antenna, ...) combined into a beam towards an angle."""
    if len(signals) == 1:
        return signals[0]
    weights = array.beam_weights(angle_rad).astype(signals.dtype)
    if signals[0].flags.f_contiguous and not signals.flags.c_contiguous:
        return np.tensordot(weights, signals.mT, 1).T  # spares a transposed copy
    return np.tensordot(weights, signals, 1)


def demodulate(samples: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., sample) with the prefix → (..., subcarrier), ascending in frequency."""
    spectra = scipy.fft.fft(samples[..., radio.cyclic_prefix :], norm="ortho")
    return scipy.fft.fftshift(spectra, axes=-1)


def gated_rdm(channel: np.ndarray, grid: Grid) -> np.ndarray:
    """The RDM (..., range, velocity) of channel matrices (..., subcarrier, symbol), in the gate."""
    if grid.pattern:
        return gated_rdm(_on_pattern(channel.mT, grid).mT, _unweighted(grid))
    return _over_symbols(gate_transform(grid.range, channel.dtype) @ channel, grid)


def antenna_rdms(channels: np.ndarray, grid: Grid) -> np.ndarray:
    """As `gated_rdm` but for rounding, from channels (antenna, symbol, subcarrier), and quicker."""
    if grid.pattern:
        return antenna_rdms(_on_pattern(channels, grid), _unweighted(grid))
    in_blocks = block_transform(grid.range, channels.dtype)
    if in_blocks.multiplications < grid.range.count * grid.range.length:
        return _over_symbols(in_blocks @ channels.mT, grid)
    return gated_rdm(channels.mT, grid)


def extras_of(channels: np.ndarray, grid: Grid, wanted: Collection[str]) -> dict[str, np.ndarray]:
    """Those of a frame's extras that are wanted, from channels (antenna, symbol, subcarrier)."""
    extras = {ANTENNA_RDMS: antenna_rdms(channels, grid)} if ANTENNA_RDMS in wanted else {}
    return extras | ({CHANNELS: channels} if CHANNELS in wanted else {})


def _on_pattern(channels: np.ndarray, grid: Grid) -> np.ndarray:
    """Channels (..., symbol, subcarrier), with all done to them that the transforms cannot do."""
    if grid.velocity.removes_mean:
        channels = channels - _static_part(channels, grid)
    return channels * (grid.weights * grid.weights.size).astype(channels.real.dtype)


def _static_part(channels: np.ndarray, grid: Grid) -> np.ndarray:
    """(..., 1, subcarrier): each subcarrier's weighted mean over the symbols in which it senses."""
    total = np.zeros(channels[..., :1, :].shape, complex)
    for symbol in np.flatnonzero(grid.velocity.weights):
        total += channels[..., symbol, None, :] * grid.weights[symbol]
    return (total / np.maximum(grid.range.weights, 1e-300)).astype(channels.dtype)


def _unweighted(grid: Grid) -> Grid:
    return Grid(grid.range.weighted(np.ones(1)), grid.velocity.weighted(np.ones(1)))


def _over_symbols(profiles: np.ndarray, grid: Grid) -> np.ndarray:
    """The RDM (..., range, velocity) of range profiles (..., range, symbol)."""
    profiles = profiles.astype(np.complex128)
    if grid.velocity.removes_mean:
        static = profiles @ grid.velocity.weights
        profiles -= static[..., None]
        if np.abs(profiles).max() < ROUNDING * np.abs(static).max():
            profiles[:] = 0  # noiseless clutter leaves only rounding, which would look like an echo
    doppler = gate_transform(grid.velocity, profiles.dtype).conj().T
    return (profiles @ doppler).astype(np.complex64)


def _scatter(rows: list[np.ndarray]) -> np.ndarray:
    # Entry by entry: a matrix product of a few long rows is slow, and would copy their conjugate.
    return np.array([[np.vdot(other, row) for other in rows] for row in rows], np.complex128)


def _angle(covariance: np.ndarray, receiver: Receiver, array: Array) -> float:
    return float(array.bartlett_angle(covariance, receiver.angle_step_deg))


@lru_cache(maxsize=4)
def gate_transform(axis: Axis, dtype: np.dtype) -> np.ndarray:
    """(sample, subcarrier or symbol): the windowed DFT onto an axis's samples."""
    turns = np.outer(axis.cells, axis.offsets) / axis.length
    return (np.exp(2j * np.pi * turns) * axis.weights).astype(dtype)
