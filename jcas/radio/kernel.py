"""The RDM's response to a point target, which is also the correlation of its noise."""

import numpy as np

EIGENVALUE_CUT = 1e-12


def centred(length: int) -> np.ndarray:
    """Indices counted from their middle. With these the response is real."""
    return np.arange(length) - (length - 1) / 2


def tones(turns: np.ndarray) -> np.ndarray:
    """exp(j2π·turns) in single precision, which real sines give several times as fast."""
    angles = (turns - np.rint(turns)).astype(np.float32) * np.float32(2 * np.pi)
    result = np.empty(angles.shape, np.complex64)
    result.real, result.imag = np.cos(angles), np.sin(angles)
    return result


def dirichlet(cells: np.ndarray, length: int) -> np.ndarray:
    """D(x) = sinc(x) / sinc(x/L): the mean of exp(j2πnx/L) over L centred indices n.

    This is the Dirichlet kernel, `scipy.special.diric` at 2πx/L.
    """
    periods = np.rint(cells / length)
    cells = cells - periods * length
    sign = 1 - 2 * (periods * (length - 1) % 2)
    return sign * np.sinc(cells) / np.sinc(cells / length)


def curvature(length: int) -> float:
    """−D''(0), per cell²: the sharpness of the peak, on which all accuracy rests."""
    return np.pi**2 / 3 * (1 - length**-2)


def factors(correlation: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Factor a correlation G = U·Λ·Uᴴ by its eigenvectors: the Karhunen-Loève expansion.

    Returns colouring = U·Λ^½ and whitening = U·Λ^−½, both (sample, mode). Oversampling leaves
    G nearly singular, so G⁺ = whitening·whiteningᴴ must be applied one factor at a time.
    """
    values, vectors = np.linalg.eigh(correlation)
    kept = values > EIGENVALUE_CUT * values[-1]
    vectors, scales = vectors[:, kept], np.sqrt(values[kept])
    return vectors * scales, vectors / scales


def hermitian_root(covariance: np.ndarray) -> np.ndarray:
    """Of (..., n, n). Unlike a set of eigenvectors, it is alike on any machine."""
    powers, vectors = np.linalg.eigh(covariance)
    return vectors * np.sqrt(np.maximum(powers, 0))[..., None, :] @ vectors.conj().mT


def real_times_complex(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """matrix @ columns for a real matrix and complex columns, at half the cost of a cast."""
    columns = np.ascontiguousarray(columns)
    return (matrix @ columns.view(columns.real.dtype)).view(columns.dtype)


def times(matrix: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """matrix @ columns, whichever of them is complex."""
    is_mixed = np.iscomplexobj(columns) and not np.iscomplexobj(matrix)
    return real_times_complex(matrix, columns) if is_mixed else matrix @ columns
