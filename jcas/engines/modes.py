"""Echoes and noise in the eigenmodes of the gate.

White noise on the frame is noise with a known correlation G along each axis of the gate. In the
eigenmodes of G it is white again, and the paper's gate has some 1,700 of them. This is the
Karhunen-Loève expansion of the noise.

See "KarhunenLoeveDecomposition",
https://reference.wolfram.com/language/ref/KarhunenLoeveDecomposition.html.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.random import Generator

from jcas.radio.kernel import curvature, factors, times
from jcas.receiver.rdm.grid import SAMPLES_PER_CELL, Axis, Grid
from jcas.receiver.rdm.ici import Ici
from jcas.receiver.rdm.interpolation import interpolator, modes, nearest_sample, powers
from jcas.receiver.rdm.response import response
from jcas.scene.randomness import fill_normal

# The even and odd modes around the target: its value and cross term, and its two slopes.
EVEN = np.array([[True, False], [False, True]])[..., None, None]
CACHED_BYTES = 2**19  # of maps at a time, so that their two passes stay in the processor's cache


def white_modes(
    grid: Grid, first: Sequence[Generator], others: Sequence[Generator] = (), beams: int = 1
) -> np.ndarray:
    """(trajectory, beam, velocity mode, range mode), with unit variance in each part."""
    counts = [colouring(axis).shape[1] for axis in (grid.velocity, grid.range)]
    parts = np.empty((len(first), beams, *counts, 2), np.float32)
    for generator, row in zip(first, parts, strict=True):
        generator.standard_normal(dtype=np.float32, out=row[0])
    for generator, row in zip(others, parts, strict=False):
        fill_normal(generator, row[1:])
    return parts.view(np.complex64)[..., 0]


def draw_modes(
    white: np.ndarray,
    cells: np.ndarray,
    is_in_gate: np.ndarray,
    ici: Ici,
    grid: Grid,
    gains: np.ndarray,
    noise_power: float,
    outputs: np.ndarray,
) -> np.ndarray:
    """Turn white modes into noise and one echo's inter-carrier interference (ICI).

    On a plain grid the echo itself is one mode, and `ici.kept` of it is put in as well.

    Args:
        cells: (trajectory, 2), the echo's range and velocity.
        is_in_gate: (trajectory,). The ICI of an echo elsewhere is circular in all modes.
        gains: (trajectory, beam), the echo's complex amplitude in each beam.
        noise_power: In one element of a beam's channel matrix.
        outputs: (trajectory, output, beam), what each output takes of each beam.
    """
    size, phase = np.abs(gains), np.exp(1j * np.angle(gains))

    def factor(leaked: np.ndarray) -> np.ndarray:
        """Of the covariance between beams: the ICI arrives with its echo, the noise from nowhere.

        It is triangular, so that the first beam depends on no other.
        """
        covariance = leaked[:, None, None] * size[:, :, None] * size[:, None]
        covariance += max(noise_power / 2, 1e-30) * np.eye(size.shape[1])
        return np.linalg.cholesky(covariance / grid.elements)

    # For the real and the imaginary part of a mode, relative to the echo's phase.
    in_phase, quadrature = factor(ici.amplitude_noise), factor(ici.phase_noise)
    circular = factor((ici.amplitude_noise + ici.phase_noise) / 2)
    outputs = outputs * phase[:, None]

    # The ICI is not circular. That matters only in the modes that move the peak, so give those
    # their true covariances in place of the circular one.
    range_modes = _around(grid.range, cells[:, 0])[:, None]
    velocity_modes = _around(grid.velocity, cells[:, 1])[:, None].conj()
    drawn = times(velocity_modes.mT, white) @ range_modes / phase[..., None, None]
    drawn = np.moveaxis(drawn, 1, -1)[..., None]  # (trajectory, 2, 2, beam, 1)
    in_phase, quadrature = in_phase[:, None, None], quadrature[:, None, None]
    wanted = np.where(EVEN, in_phase, quadrature) @ drawn.real
    wanted = wanted + 1j * (np.where(EVEN, quadrature, in_phase) @ drawn.imag)
    wanted[:, 0, 0, :, 0] += size * ici.kept[:, None]
    change = outputs[:, None, None] @ (wanted - circular[:, None, None] @ drawn)
    change = np.moveaxis(change[..., 0], -1, 1).astype(np.complex64)
    change[~is_in_gate] = 0

    mixed = _mixed(outputs @ circular / phase[:, None], white)
    mixed += times(velocity_modes.conj(), change @ range_modes.conj().mT)
    return mixed


def noise_modes(
    white: np.ndarray, grid: Grid, noise_power: float, outputs: np.ndarray
) -> np.ndarray:
    """Turn white modes into noise alone. The arguments are those of `draw_modes`."""
    return _mixed(outputs * np.sqrt(noise_power / 2 / grid.elements), white)


def to_rdms(values: np.ndarray, grid: Grid) -> np.ndarray:
    """(trajectory, output, velocity mode, range mode) → (trajectory, output, range, velocity)."""
    to_velocity, to_range = colouring(grid.velocity).conj(), colouring(grid.range)
    rdms = np.empty((*values.shape[:2], *grid.shape), values.dtype)
    step = max(1, CACHED_BYTES // rdms[0].nbytes)
    for part in (slice(first, first + step) for first in range(0, len(rdms), step)):
        rdms[part] = times(to_range, times(to_velocity, values[part]).mT)
    return rdms


def _mixed(matrix: np.ndarray, white: np.ndarray) -> np.ndarray:
    if matrix.shape[1:] == (1, 1):  # real, and several times quicker so
        white.view(np.float32)[...] *= matrix.real.astype(np.float32)[..., None]
        return white
    return (matrix.astype(white.dtype) @ white.reshape(*white.shape[:2], -1)).reshape(white.shape)


def _around(axis: Axis, cells: np.ndarray) -> np.ndarray:
    """(target, mode, 2): the modes of the map's value and slope at a target. They are orthonormal.

    At a sample, the value's is that row of the colouring, so interpolate the rows.
    """
    farrow = interpolator(axis)
    nearest, offset = nearest_sample(axis, axis.cell * cells.clip(*axis.cells[[0, -1]]))
    rows = colouring(axis)
    combination = np.diag([1, SAMPLES_PER_CELL / np.sqrt(curvature(axis.length))])
    if not axis.is_plain:  # uneven weights turn the map's phase along the axis, which is no slope
        centroid, sharpness = response(axis).noise_centroid, response(axis).noise_curvature
        combination = np.array([[np.sqrt(sharpness), 0], [-1j * centroid, SAMPLES_PER_CELL]])
        combination = combination / np.sqrt(sharpness)
    weights = combination @ powers(offset)[:, :2] @ farrow.weights[nearest]
    weights = (weights if np.iscomplexobj(rows) else weights.real).astype(rows.dtype)
    return (weights @ rows[farrow.taps[nearest]]).mT


@lru_cache(maxsize=64)
def colouring(axis: Axis) -> np.ndarray:
    """(sample, mode): the modes of G, rotated as close as they come to a cosine basis.

    Most eigenvalues of G coincide, so each LAPACK build picks other eigenvectors. Without this
    rotation a seed would give other noise on another machine.
    """
    if axis.is_plain:
        scaled, _ = modes(axis.count, axis.length)
    else:
        scaled, _ = factors(np.real_if_close(response(axis).noise.T, 1e4))
    vectors = scaled / np.linalg.norm(scaled, axis=0)
    half_turns = np.outer(np.arange(axis.count) + 0.5, np.arange(vectors.shape[1])) / axis.count
    left, _, right = np.linalg.svd(vectors.conj().T @ np.cos(np.pi * half_turns))
    return (scaled @ left @ right).astype(np.complex64 if np.iscomplexobj(left) else np.float32)
