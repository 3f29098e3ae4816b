"""A few places along the band or the frame, whose values determine a channel on all elements.

Along either axis a ray is a tone. If it lies within x cells of the gate's centre, a polynomial
through little over πx Chebyshev points follows it to single precision. All that the receiver does
is linear, so it can be done once to that polynomial's basis, and then to any number of rays.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev

from jcas.radio.kernel import centred, tones
from jcas.receiver.rdm.grid import Axis
from jcas.receiver.rdm.response import response

WIDENING = 1.25  # of the reach from one set of nodes to the next, so that few sets are ever made
NODES_AT_ONCE = 64  # so that a wide gate needs no large temporary arrays
WEAKEST = 1e-9  # of the directions in which snapshots have power, over the strongest


@dataclass(frozen=True, eq=False)
class Nodes:
    """For tones exp(−j2π·cells·place), as along range. Along velocity all is conjugated."""

    axis: Axis
    reach: float  # in cells from the gate's centre

    @property
    def are_elements(self) -> bool:
        """Whether rays lie so far apart that the elements that sense must serve themselves."""
        return self.reach == math.inf

    @property
    def count(self) -> int:
        return len(self.places)

    @cached_property
    def places(self) -> np.ndarray:
        """(node,), from −½ to ½."""
        if self.are_elements:
            return self._elements[self.axis.weights > 0]
        return chebyshev.chebpts1(int(_points(self.reach))) / 2

    def onto(self, rows: np.ndarray) -> np.ndarray:
        """(..., node): what does to the nodes as rows (..., element) do to the elements."""
        rows = rows[..., self.axis.weights > 0] if self.are_elements else rows @ self.basis
        return rows.astype(np.complex64)

    @cached_property
    def basis(self) -> np.ndarray:
        """(element, node): Lagrange's polynomials, moved to the gate's centre."""
        # Chebyshev's polynomials are orthogonal over these points.
        inverse = chebyshev.chebvander(2 * self.places, self.count - 1).T * 2 / self.count
        inverse[0] /= 2
        lagrange = chebyshev.chebvander(2 * self._elements, self.count - 1) @ inverse
        here, there = (
            np.exp(2j * np.pi * centre_of(self.axis) * x) for x in (self.places, self._elements)
        )
        return lagrange * here / there[:, None]

    @property
    def _elements(self) -> np.ndarray:
        return centred(self.axis.length) / self.axis.length


nodes = lru_cache(maxsize=32)(Nodes)


def centre_of(axis: Axis) -> float:
    """In cells."""
    return float(axis.cells[0] + axis.cells[-1]) / 2


def rounded_reach(axis: Axis, cells: np.ndarray) -> np.ndarray:
    """The reach of the nodes for tones that lie up to (...) cells from the gate's centre."""
    least = centre_of(axis) - axis.cells[0]
    reach = least * WIDENING ** np.ceil(np.log(np.maximum(cells / least, 1)) / math.log(WIDENING))
    used = np.count_nonzero(axis.weights)
    most = min(used / WIDENING, 12 * math.sqrt(used))  # more take longer to set up than they save
    return np.where(_points(reach) < most, reach, math.inf)


def _points(reach: np.ndarray | float) -> np.ndarray:
    """A tone's Chebyshev coefficients are Bessel's J_n(π·reach), below 1e-7 from this n on."""
    return np.ceil(np.pi * reach + 5.5 * np.cbrt(np.pi * reach) + 3)


@lru_cache(maxsize=128)
def to_gate(nodes: Nodes, term: Axis, share: float = 1) -> np.ndarray:
    """(sample, node): the receiver's transform, with a term's weights and clutter filter."""
    weights = share * term.weights
    means, transform = nodes.onto(weights), np.empty((term.count, nodes.count), np.complex64)
    for some in (slice(x, x + NODES_AT_ONCE) for x in range(0, nodes.count, NODES_AT_ONCE)):
        if nodes.are_elements:
            kept = tones(np.outer(term.cells, nodes.places[some])) * means[some]
        else:
            kept = response(term).at_samples(nodes.basis.T[some] * weights).T
        transform[:, some] = kept - np.outer(response(term).static, means[some])
    return transform


@lru_cache(maxsize=128)
def to_snapshots(nodes: Nodes, term: Axis, last: int, is_filtered: bool) -> np.ndarray | None:
    """(snapshot, node): a few sums with the mean products of the last elements of a term.

    None if the nodes are those elements, and nothing is to be done to them.
    """
    chosen = np.flatnonzero(term.weights)[-last:]
    if nodes.are_elements and len(chosen) == nodes.count and not is_filtered:
        return None
    if nodes.are_elements:
        rows = (chosen[:, None] == np.flatnonzero(nodes.axis.weights)).astype(np.float32)
        return rows - is_filtered * nodes.onto(term.weights)
    rows = nodes.basis[chosen] - is_filtered * (term.weights @ nodes.basis)
    # Tones within the reach fill few directions among those elements.
    apart = nodes.places[:, None] - nodes.places
    alike = np.sinc(2 * nodes.reach * apart) * np.exp(-2j * np.pi * centre_of(nodes.axis) * apart)
    rows = np.asarray(np.linalg.qr(rows, mode="r"))
    powers, directions = np.linalg.eigh(rows @ alike @ rows.conj().T)
    return (directions[:, powers >= WEAKEST * powers[-1]].conj().T @ rows).astype(np.complex64)
