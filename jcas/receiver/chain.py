"""The paper's sensing receiver: Bartlett, beamforming, demodulation, division, and the gate."""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from jcas.radio import Radio
from jcas.rdm.grid import Axis, Grid
from jcas.rdm.kernel import centred
from jcas.receiver.array import bartlett_angle, beam_weights
from jcas.receiver.settings import Receiver


class Reception(NamedTuple):
    """One frame after beamforming."""

    channel: np.ndarray  # (subcarrier, symbol): received over sent symbols
    covariance: np.ndarray  # (antenna, antenna)
    beam_angle_rad: float


def receive(samples: np.ndarray, sent: np.ndarray, radio: Radio, receiver: Receiver) -> Reception:
    """Process samples (antenna, symbol, sample) that carry the symbols (symbol, subcarrier)."""
    streams = samples.reshape(radio.antennas, -1)
    window = streams[:, -receiver.snapshots(radio) :].astype(np.complex128)
    covariance = window @ window.conj().T / window.shape[1]
    angle_rad = float(bartlett_angle(covariance, receiver.angle_step_deg))
    beam = beam_weights(angle_rad, radio.antennas).astype(samples.dtype) @ streams
    received = demodulate(beam.reshape(samples.shape[1:]), radio)
    return Reception((received / sent).T, covariance, angle_rad)


def demodulate(samples: np.ndarray, radio: Radio) -> np.ndarray:
    """(..., sample) with the prefix → (..., subcarrier), ascending in frequency."""
    return fft.fftshift(fft.fft(samples[..., radio.cyclic_prefix :], norm="ortho"), axes=-1)


def gated_rdm(channel: np.ndarray, grid: Grid) -> np.ndarray:
    """The RDM (range, velocity) of a channel matrix (subcarrier, symbol), in the gate alone."""
    profiles = _transform(grid.range, channel.dtype) @ channel
    rdm = profiles @ _transform(grid.velocity, np.dtype(np.complex128)).conj().T
    return rdm.astype(np.complex64)


@cache
def _transform(axis: Axis, dtype: np.dtype) -> np.ndarray:
    turns = np.outer(axis.cells, centred(axis.length)) / axis.length
    return (np.exp(2j * np.pi * turns) / axis.length).astype(dtype)
