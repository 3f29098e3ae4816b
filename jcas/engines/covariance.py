"""The array's sample covariance over the angle window, drawn without the samples."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from jcas.engines.scene import Scene
from jcas.engines.setup import Setup
from jcas.rdm.grid import Grid
from jcas.rdm.interpolation import interpolation_matrix
from jcas.rdm.kernel import centred, dirichlet
from jcas.rdm.leakage import doppler_leakage
from jcas.receiver.array import steering
from jcas.receiver.chain import gate_transform
from jcas.scene.modulation import division_kurtosis, division_noise
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import ANGLE, RANGE, VELOCITY

FRAMES_AT_ONCE = 128  # each has a tone for every target and symbol


def draw_covariances(
    scene: Scene, setup: Setup, generators: Sequence[Generator]
) -> tuple[np.ndarray, int]:
    """(frame, trajectory, antenna, antenna), and the number of snapshots behind each."""
    radio, velocities = setup.radio, setup.grid.velocity
    noise_power, snapshots = setup.noise_power, setup.receiver.snapshots(radio)
    symbols = setup.receiver.angle_symbols(velocities.weights)
    kurtosis = 1.0
    if velocities.removes_mean:  # the receiver then takes it after dividing by the sent symbols
        weights, snapshots = velocities.weights, len(symbols) * radio.subcarriers
        left = 1 - 2 * weights[symbols].mean() + weights @ weights
        noise_power *= division_noise(setup.modulation) * left
        kurtosis = division_kurtosis(setup.modulation)

    covariances = []
    for index, (clutter, generator) in enumerate(zip(scene.clutters, generators, strict=True)):
        state = scene.state[:, index]
        arrivals = scene.amplitudes[:, index, :, None] * steering(state[..., ANGLE], radio.antennas)
        signal = arrivals.mT
        if velocities.removes_mean or clutter is not None or state.shape[1] > 1:
            parts = (slice(x, x + FRAMES_AT_ONCE) for x in range(0, len(state), FRAMES_AT_ONCE))
            own = [_signal_covariance(state[x], signal[x], clutter, symbols, setup) for x in parts]
            signal = _root(np.concatenate(own))
        covariances.append(noncentral_wishart(signal, noise_power, snapshots, generator, kurtosis))
    return np.stack(covariances, axis=1), snapshots


def noncentral_wishart(
    signal: np.ndarray,
    noise_power: float,
    snapshots: int,
    generator: Generator,
    kurtosis: float = 1,
) -> np.ndarray:
    """Sample covariances in white noise, of a signal whose own is signal·signalᴴ.

    With `signal` (frame, antenna, rank), rotate the snapshots so that the first few hold all of it.
    The others are noise alone, and their scatter matrix is Wishart, which Bartlett's decomposition
    draws as a triangular factor. Noise whose power varies between snapshots averages as if there
    were `kurtosis` times fewer of them.
    """
    frames, antennas, rank = signal.shape
    factor = complex_normal(generator, (frames, antennas, antennas + rank)).astype(np.complex128)
    diagonal = np.arange(antennas)
    factor[..., rank:] = np.tril(factor[..., rank:], -1)
    freedom = np.maximum((snapshots - rank) / kurtosis - diagonal, 0)
    factor[:, diagonal, diagonal + rank] = np.sqrt(
        generator.standard_gamma(freedom, (frames, antennas))
    )
    factor[..., rank:] *= np.sqrt(kurtosis)
    factor *= np.sqrt(noise_power / snapshots)
    factor[..., :rank] += signal
    return factor @ factor.conj().mT


def _signal_covariance(
    state: np.ndarray,
    arrivals: np.ndarray,
    clutter: np.ndarray | None,
    symbols: np.ndarray,
    setup: Setup,
) -> np.ndarray:
    """(frame, antenna, antenna) of echoes (frame, antenna, target) and clutter, without noise."""
    radio, velocities = setup.radio, setup.grid.velocity
    turns = state[..., VELOCITY, None] / velocities.cell * centred(radio.symbols) / radio.symbols
    tones = np.exp(2j * np.pi * turns)  # (frame, target, symbol)
    window, leaked = tones[..., symbols], np.zeros_like(tones[..., :1])
    if velocities.removes_mean:
        leakage = doppler_leakage(state[..., VELOCITY], radio, division_noise(setup.modulation))
        window = (window - (tones @ velocities.weights)[..., None]) * leakage.kept[..., None]
        # The echoes carry the same symbols, so their ICI is as alike as they are.
        size = np.sign(state[..., VELOCITY]) * np.sqrt(
            leakage.amplitude_noise + leakage.phase_noise
        )
        leaked, clutter = size[..., None] * tones[..., symbols], None

    cells = state[..., RANGE] / radio.range_cell_m
    overlap = dirichlet(cells[:, :, None] - cells[:, None], radio.subcarriers)
    between = overlap * (window @ window.conj().mT + leaked @ leaked.conj().mT) / len(symbols)
    covariance = arrivals @ between @ arrivals.conj().mT
    if clutter is not None:
        ranges = Grid.covering(setup.gate, radio).range
        profiles = gate_transform(ranges, clutter.dtype) @ clutter.T
        at_targets = interpolation_matrix(ranges, state[..., RANGE].ravel()) @ profiles
        at_targets = at_targets.reshape(arrivals.mT.shape).conj()
        cross = arrivals @ (window.mean(axis=-1, keepdims=True) * at_targets)
        covariance += cross + cross.conj().mT + clutter @ clutter.conj().T / radio.subcarriers
    return covariance


def _root(covariance: np.ndarray) -> np.ndarray:
    """The Hermitian square root, which unlike a set of eigenvectors is alike on any machine."""
    powers, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(powers, 0))[:, None] @ vectors.conj().mT
