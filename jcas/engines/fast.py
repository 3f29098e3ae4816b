"""Draw the gated RDM and the array covariance directly, without the waveform.

White noise on the frame is noise with covariance G = D(x_i − x_j) along each axis of the gate. In
the eigenmodes of G it is white again, and the paper's gate has some 1,700 of them.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.random import Generator

from jcas.engines.setup import Setup
from jcas.rdm.frame import Frame
from jcas.rdm.grid import SAMPLES_PER_CELL, Axis
from jcas.rdm.interpolation import interpolator, nearest_sample, powers
from jcas.rdm.kernel import curvature, modes, real_times_complex
from jcas.rdm.leakage import doppler_leakage
from jcas.receiver.array import bartlett_angle, beam_weights, steering
from jcas.scene.modulation import division_noise
from jcas.scene.randomness import complex_normal
from jcas.scene.truth import ANGLE, RANGE, VELOCITY, Truth

# The even and odd modes around the target: its value and cross term, and its two slopes.
EVEN = np.array([[True, False], [False, True]])


def simulate(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Iterator[Frame]:
    """The frames of a batch of trajectories, each with its own generator."""
    radio, grid = setup.radio, setup.grid
    snapshots = setup.receiver.snapshots(radio)
    amplitudes = setup.echo_amplitudes(truth.state, generators)
    arrivals = amplitudes[..., None] * steering(truth.state[..., ANGLE], radio.antennas)
    covariances = np.stack(
        [
            draw_covariance(arrivals[:, index], setup.noise_power, snapshots, generator)
            for index, generator in enumerate(generators)
        ],
        axis=1,
    )

    for index, time_s in enumerate(truth.time_s):
        angle_rad = bartlett_angle(covariances[index], setup.receiver.angle_step_deg)
        in_beam = (beam_weights(angle_rad, radio.antennas) * arrivals[index]).sum(axis=-1)
        rdm = draw_rdm(truth.state[index], in_beam, setup, generators)
        yield Frame(radio, grid, time_s, rdm, covariances[index], snapshots, angle_rad)


def draw_covariance(
    arrival: np.ndarray, noise_power: float, snapshots: int, generator: Generator
) -> np.ndarray:
    """Sample covariances (frame, antenna, antenna) of echoes (frame, antenna) in white noise.

    Rotate the snapshots so that the first holds all of the echo. The others are noise alone, and
    their scatter matrix is Wishart, which Bartlett's decomposition draws as a triangular factor.
    """
    frames, antennas = arrival.shape
    factor = complex_normal(generator, (frames, antennas, antennas + 1)).astype(np.complex128)
    diagonal = np.arange(antennas)
    factor[..., 1:] = np.tril(factor[..., 1:], -1)
    chi_squared = generator.standard_gamma(snapshots - 1 - diagonal, (frames, antennas))
    factor[:, diagonal, diagonal + 1] = np.sqrt(chi_squared)
    factor *= np.sqrt(noise_power / snapshots)
    factor[..., 0] += arrival
    return factor @ factor.conj().mT


def draw_rdm(
    state: np.ndarray, amplitude: np.ndarray, setup: Setup, generators: Sequence[Generator]
) -> np.ndarray:
    """(trajectory, range, velocity), for echoes with these complex amplitudes in the beam."""
    radio, grid = setup.radio, setup.grid
    range_modes = _around(grid.range, state[:, RANGE])
    velocity_modes = _around(grid.velocity, state[:, VELOCITY])

    leakage = doppler_leakage(state[:, VELOCITY], radio, division_noise(setup.modulation))
    elements = radio.subcarriers * radio.symbols
    white = setup.noise_power * division_noise(setup.modulation) / radio.antennas / 2
    in_phase, quadrature = (
        (white + np.abs(amplitude) ** 2 * leaked)[:, None, None] / elements
        for leaked in (leakage.amplitude_noise, leakage.phase_noise)
    )
    # Of the real and the imaginary part of a mode, relative to the echo's phase.
    real_std = np.sqrt(np.where(EVEN, in_phase, quadrature))
    imaginary_std = np.sqrt(np.where(EVEN, quadrature, in_phase))
    circular_std = np.sqrt((in_phase + quadrature) / 2)

    shape = (len(state), velocity_modes.shape[1], range_modes.shape[1], 2)
    parts = np.empty(shape, np.float32)
    for row, generator in zip(parts, generators, strict=True):
        generator.standard_normal(dtype=np.float32, out=row)
    noise = parts.view(np.complex64)[..., 0]

    # Leakage is not circular. That matters only in the modes that move the peak, so give those
    # their true variances in place of the circular ones, and put the echo in the first.
    phase = np.exp(1j * np.angle(amplitude))[:, None, None]
    drawn = real_times_complex(velocity_modes.mT, noise) @ range_modes / phase
    wanted = real_std * drawn.real + 1j * imaginary_std * drawn.imag
    wanted[:, 0, 0] += np.abs(amplitude) * leakage.kept
    change = ((wanted - circular_std * drawn) * phase).astype(np.complex64)

    parts *= circular_std[..., None].astype(np.float32)
    noise += real_times_complex(velocity_modes, change @ range_modes.mT)
    along_velocity = real_times_complex(_colouring(grid.velocity), noise)
    return real_times_complex(_colouring(grid.range), along_velocity.mT)


def _around(axis: Axis, target: np.ndarray) -> np.ndarray:
    """(target, mode, 2): a target's response and its slope, which are orthonormal in the modes.

    A target on a sample has that row of the colouring as its response, so interpolate the rows.
    """
    farrow = interpolator(axis)
    nearest, offset = nearest_sample(axis, target)
    scale = [[1], [SAMPLES_PER_CELL / np.sqrt(curvature(axis.length))]]
    weights = (scale * powers(offset)[:, :2] @ farrow.weights[nearest]).astype(np.float32)
    return (weights @ _colouring(axis)[farrow.taps[nearest]]).mT


@cache
def _colouring(axis: Axis) -> np.ndarray:
    """(sample, mode): the modes of G, rotated as close as they come to a cosine basis.

    Most eigenvalues of G coincide, so each LAPACK build picks other eigenvectors. Without this
    rotation a seed would give other noise on another machine.
    """
    colouring, _ = modes(axis.count, axis.length)
    vectors = colouring / np.linalg.norm(colouring, axis=0)
    half_turns = np.outer(np.arange(axis.count) + 0.5, np.arange(vectors.shape[1])) / axis.count
    left, _, right = np.linalg.svd(vectors.T @ np.cos(np.pi * half_turns))
    return (colouring @ left @ right).astype(np.float32)
