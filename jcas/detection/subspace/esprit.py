"""ESPRIT: an echo's phase steps, from the shift invariance of the signal subspace.

Estimation of signal parameters via rotational invariance techniques, in its multidimensional,
least-squares form. See P. Margerit, "ESPRIT", https://github.com/MargeritPierre/ESPRIT.
"""

import numpy as np

from jcas.detection.subspace.decomposition import SignalSubspace

# Weights of the axes. Echoes that coincide in one such mixture are apart in another.
MIXTURES = np.exp(2j * np.pi * np.outer(np.arange(4), np.arange(3)) / 4)


def esprit(subspace: SignalSubspace) -> np.ndarray:
    """(echo, axis): phase steps in rad.

    Along each axis, the subspace without its first element is that without its last times a matrix
    Ψ, whose eigenvalues are the echoes' exp(j·step). All axes' Ψ have the same eigenvectors, and
    that pairs an echo's range with its velocity and angle.
    """
    order = subspace.order
    vectors = subspace.unwhitened.reshape(*subspace.shape, order)
    rotations = np.array([_rotation(np.moveaxis(vectors, x, 0)) for x in range(vectors.ndim - 1)])
    _, bases = np.linalg.eig(np.tensordot(MIXTURES[:, : len(rotations)], rotations, 1))
    diagonalised = np.linalg.pinv(bases)[:, None] @ rotations @ bases[:, None]
    off_diagonal = np.sum(np.abs(diagonalised * (1 - np.eye(order))) ** 2, axis=(1, 2, 3))
    return np.angle(np.diagonal(diagonalised[off_diagonal.argmin()], axis1=1, axis2=2)).T


def _rotation(vectors: np.ndarray) -> np.ndarray:
    """Ψ along the first axis of (..., echo), by least squares."""
    order = vectors.shape[-1]
    return np.linalg.lstsq(vectors[:-1].reshape(-1, order), vectors[1:].reshape(-1, order))[0]
