"""The paper's sensing receiver: Bartlett, beamforming, demodulation, division, and the gate."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from jcas.radio import Radio
from jcas.rdm.grid import Axis, Grid
from jcas.rdm.kernel import centred
from jcas.receiver.array import bartlett_angle, beam_weights
from jcas.receiver.settings import Receiver

ROUNDING = 1e-6  # of a sum in single precision


class Reception(NamedTuple):
    """One frame after beamforming."""

    channel: np.ndarray  # (subcarrier, symbol): received over sent symbols
    covariance: np.ndarray  # (antenna, antenna)
    snapshots: int
    beam_angle_rad: float


def receive(
    samples: np.ndarray, sent: np.ndarray, radio: Radio, receiver: Receiver, grid: Grid
) -> Reception:
    """Process samples (antenna, symbol, sample) that carry the symbols (symbol, subcarrier)."""
    if grid.velocity.removes_mean:
        # Clutter would capture the beam, and it stands still only once the symbols are divided out.
        return receive_channels(demodulate(samples, radio) / sent, receiver, grid)
    window = samples.reshape(radio.antennas, -1)[:, -receiver.snapshots(radio) :]
    covariance = _scatter(list(window.astype(np.complex128))) / window.shape[1]
    angle_rad, beam = _steer(samples, covariance, receiver)
    return Reception((demodulate(beam, radio) / sent).T, covariance, window.shape[1], angle_rad)


def receive_channels(channels: np.ndarray, receiver: Receiver, grid: Grid) -> Reception:
    """Process each antenna's channel matrix (antenna, symbol, subcarrier)."""
    weights = grid.velocity.weights
    symbols = np.flatnonzero(weights)
    symbols = symbols[-max(1, round(receiver.angle_window * len(symbols))) :]
    window = channels[:, symbols[0] :].copy(order="K")
    if grid.velocity.removes_mean:
        window -= (weights.astype(channels.dtype) @ channels)[:, None]
        window[:, weights[symbols[0] :] == 0] = 0
    snapshots = len(symbols) * int(np.count_nonzero(grid.range.weights))  # what is empty adds 0
    covariance = _scatter([antenna.ravel(order="K") for antenna in window]) / snapshots
    angle_rad, beam = _steer(channels, covariance, receiver)
    return Reception(beam.T, covariance, snapshots, angle_rad)


def demodulate(samples: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., sample) with the prefix → (..., subcarrier), ascending in frequency."""
    return fft.fftshift(fft.fft(samples[..., radio.cyclic_prefix :], norm="ortho"), axes=-1)


def gated_rdm(channel: np.ndarray, grid: Grid) -> np.ndarray:
    """The RDM (range, velocity) of a channel matrix (subcarrier, symbol), in the gate alone."""
    profiles = (_transform(grid.range, channel.dtype) @ channel).astype(np.complex128)
    if grid.velocity.removes_mean:
        static = profiles @ grid.velocity.weights
        profiles -= static[:, None]
        if np.abs(profiles).max() < ROUNDING * np.abs(static).max():
            profiles[:] = 0  # noiseless clutter leaves only rounding, which would look like an echo
    return (profiles @ _transform(grid.velocity, profiles.dtype).conj().T).astype(np.complex64)


def _scatter(rows: list[np.ndarray]) -> np.ndarray:
    # Entry by entry: a matrix product of a few long rows is slow, and would copy their conjugate.
    return np.array([[np.vdot(other, row) for other in rows] for row in rows], np.complex128)


def _steer(
    signals: np.ndarray, covariance: np.ndarray, receiver: Receiver
) -> tuple[float, np.ndarray]:
    """Bartlett's angle, and signals (antenna, ...) combined into a beam towards it."""
    if len(signals) == 1:
        return 0.0, signals[0]
    angle_rad = float(bartlett_angle(covariance, receiver.angle_step_deg))
    weights = beam_weights(angle_rad, len(signals)).astype(signals.dtype)
    if signals[0].flags.f_contiguous and not signals.flags.c_contiguous:
        return angle_rad, np.tensordot(weights, signals.mT, 1).T  # spares a transposed copy
    return angle_rad, np.tensordot(weights, signals, 1)


@lru_cache(maxsize=4)
def _transform(axis: Axis, dtype: np.dtype) -> np.ndarray:
    turns = np.outer(axis.cells, centred(axis.length)) / axis.length
    return (np.exp(2j * np.pi * turns) * axis.weights).astype(dtype)
