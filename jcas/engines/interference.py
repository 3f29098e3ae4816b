"""The inter-carrier interference (ICI) of several echoes.

ICI multiplies an echo by white noise that depends on the sent symbols. All echoes carry the same
symbols, so they share that noise: the ICI of a close pair adds in amplitude, and may cancel.
"""

import math
from collections.abc import Callable
from functools import lru_cache, reduce
from itertools import starmap

import numpy as np
from numpy.random import Generator

from jcas.engines.separability import noise_terms
from jcas.radio.kernel import centred, tones
from jcas.receiver.rdm.grid import Axis, Grid
from jcas.receiver.rdm.ici import Ici
from jcas.receiver.rdm.response import response
from jcas.scene.randomness import fill_normal
from jcas.scene.truth import RANGE, VELOCITY

SPARE_NODES = 14
MAX_NODES = 512  # finding more would take longer than they save
FEW_RAYS = 16  # cost little beside the rest of a frame


def are_many(rays: int, targets: int) -> bool:
    """Whether a scene's bodies and mirrors make its rays the bulk of the work."""
    return rays > max(targets, FEW_RAYS)


def draw_interference(
    state: np.ndarray,
    gains_at: Callable[[np.ndarray], np.ndarray],
    ici: Ici,
    grid: Grid,
    generator: Generator,
    is_many: bool = False,
) -> np.ndarray:
    """(output, range, velocity), of one scene's rays.

    Args:
        state: (ray, 3).
        gains_at: Their gains (output, place or 1, ray), at places in the band.
        is_many: Take half the nodes. That keeps the power at each sample, and slightly changes
            how samples far apart correlate.
    """
    in_phase = np.sqrt(ici.amplitude_noise).astype(np.float32)
    quadrature = 1j * np.copysign(np.sqrt(np.maximum(ici.phase_noise, 0)), state[:, VELOCITY])

    def on_product(share: float, term: Grid) -> np.ndarray:
        if term.pattern:  # its axes count elements that do not sense
            share *= math.sqrt(term.range.elements * term.velocity.elements / term.elements)
        (band, to_range), (frame, to_velocity) = (_nodes(x, is_many) for x in term.axes)
        delays = tones(np.outer(band, -state[:, RANGE] / term.range.cell))
        shifts = tones(np.outer(state[:, VELOCITY] / term.velocity.cell, frame))
        echoes = (share * gains_at(band)).astype(np.complex64) * delays  # (output, node, ray)

        fill_normal(generator, noise := np.empty((2, len(band), len(frame)), np.float32))
        channels = noise[0] * (echoes @ (in_phase[:, None] * shifts))
        channels += noise[1] * (echoes @ (quadrature.astype(np.complex64)[:, None] * shifts))
        return to_range @ channels @ to_velocity.conj().T

    return reduce(np.add, starmap(on_product, noise_terms(grid)))


@lru_cache(maxsize=64)
def _nodes(axis: Axis, is_halved: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """A few places along the band or the frame that can stand in for all of its elements.

    The map's covariance is a sum over the elements, of tones no further apart than twice the gate.
    Gauss's rule gives such a sum from about π nodes for each cell of the gate.

    Returns:
        The places (node,), from −½ to ½, and the transform (sample, node) of noise at them.
    """
    is_used = axis.weights != 0
    places, powers = centred(axis.length)[is_used] / axis.length, axis.weights[is_used] ** 2
    cells = np.ptp(np.append(axis.cells, [0] * axis.removes_mean)) / (1 + is_halved)
    if (count := math.ceil(np.pi * cells) + SPARE_NODES) <= min(len(places) // 2, MAX_NODES):
        places, powers = _gauss_rule(places, powers, count)
    elif count > MAX_NODES:  # with so many, the midpoint rule is within a thousandth
        firsts = np.arange(0, len(places), max(len(places) // count, 1))
        moments, powers = (np.add.reduceat(x, firsts) for x in (places * powers, powers))
        places = moments / powers
    transform = np.exp(2j * np.pi * np.outer(axis.cells, places))
    if axis.removes_mean:
        transform -= response(axis).static[:, None]
    return places, (transform * np.sqrt(powers)).astype(np.complex64)


def _gauss_rule(
    places: np.ndarray, weights: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes and weights for a weighted sum, by Lanczos's and Golub and Welsch's methods.

    This is Gaussian quadrature, as in `scipy.special.roots_hermite`, for a discrete weight.
    """
    basis, vector = np.empty((count, len(places))), np.sqrt(weights)
    for degree in range(count):
        for _ in range(2):  # once leaves too much rounding
            vector = vector - basis[:degree] @ vector @ basis[:degree]
        basis[degree] = vector / np.linalg.norm(vector)
        vector = places * basis[degree]
    nodes, vectors = np.linalg.eigh(basis * places @ basis.T)
    return nodes, weights.sum() * vectors[0] ** 2
