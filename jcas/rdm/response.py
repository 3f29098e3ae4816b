"""How an echo and white noise appear along an axis, given its window, gaps and clutter filter."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from jcas.rdm.grid import SAMPLES_PER_CELL, Axis
from jcas.rdm.interpolation import interpolation_matrix
from jcas.rdm.kernel import centred, real_times_complex

WEAKEST_MODE = 0.003


@dataclass(frozen=True, eq=False)
class Response:
    """Curvatures are per cell². For a plain axis both are π²/3, and the factors are 1."""

    echoes: np.ndarray  # (target's sample, sample): the map of a target that sits on a sample
    noise: np.ndarray  # (sample, sample): the correlation of white noise in the map
    static: np.ndarray  # (sample,): the map of a constant input, if that is removed; else 0
    boost: np.ndarray  # (sample,): undoes that removal's loss of echo power; 0 in its notch
    noise_ratio: np.ndarray  # (sample,): the noise power after the boost
    centroid: float  # the mean frequency of the weights, in rad per cell: 0 if they are symmetric
    curvature: float  # of an echo's peak
    noise_curvature: float  # of the noise's correlation
    searched_cells: float  # counted by how fast the noise changes, which by the notch is slower
    freedom: float  # how many independent values the searched samples amount to
    whitening: np.ndarray  # (mode, sample): makes the noise white, but for its weakest modes


@cache
def response(axis: Axis) -> Response:
    """The response of an axis. Along velocity, the complex arrays apply conjugated."""
    weights = axis.weights
    power_weights = weights**2 / np.sum(weights**2)
    samples = axis.first + np.arange(axis.count)
    lags = samples - samples[:, None]
    echoes, noise = _spectrum(weights, lags), _spectrum(power_weights, lags)
    static = _spectrum(weights, samples) * axis.removes_mean
    overlap = np.outer(_spectrum(power_weights, samples).conj(), static)
    echoes -= np.outer(static.conj(), static)
    noise += np.outer(static.conj(), static) - overlap - overlap.conj().T

    frequency = 2 * np.pi * centred(axis.length) / axis.length
    spread = (frequency - weights @ frequency) ** 2
    gain = 1 - np.abs(static) ** 2
    boost = np.divide(1, gain, out=np.zeros(axis.count), where=gain > 1e-3)
    searched = (noise * np.sqrt(np.outer(boost, boost)))[1:-1, 1:-1]
    live = np.flatnonzero(boost[1:-1])
    scale = np.sqrt(searched.diagonal().real[live])
    likeness = np.abs(searched[live[:-1], live[1:]]) / (scale[:-1] * scale[1:])
    usual = np.abs(_spectrum(power_weights, np.array(1)))
    powers, modes = np.linalg.eigh(noise.T)
    kept = powers > WEAKEST_MODE * powers[-1]
    return Response(
        echoes=echoes,
        noise=noise,
        static=static,
        boost=boost,
        noise_ratio=np.where(boost > 0, noise.diagonal().real * boost, 1),
        centroid=weights @ frequency,
        curvature=weights @ spread,
        noise_curvature=power_weights @ spread,
        searched_cells=np.arccos(likeness.clip(0, 1)).sum() / np.arccos(usual) / SAMPLES_PER_CELL,
        freedom=searched.trace().real ** 2 / np.sum(np.abs(searched) ** 2),
        whitening=(modes[:, kept] / np.sqrt(powers[kept])).conj().T,
    )


def echo_along(axis: Axis, target: np.ndarray, samples: slice = slice(None)) -> np.ndarray:
    """(target, sample): the map of unit echoes along one axis, from their places in m or m/s."""
    echoes = response(axis).echoes[:, samples]
    return real_times_complex(interpolation_matrix(axis, target)[:, None], echoes)[:, 0]


def _spectrum(weights: np.ndarray, samples: np.ndarray) -> np.ndarray:
    """Σ wₙ·exp(j2πnx/L) over centred n, at whole numbers of samples x."""
    period = SAMPLES_PER_CELL * len(weights)
    to_centre = np.exp(-1j * np.pi * (len(weights) - 1) * samples / period)
    return np.fft.ifft(weights, period, norm="forward")[samples % period] * to_centre
