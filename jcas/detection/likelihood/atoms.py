"""The signals of unit echoes and their derivatives, as seen through the gated maps.

An echo's signal s is a product of one factor for each axis: range, velocity and, with an array,
direction. So is the inner product of two, in each of the grid's terms. And ⟨s, y⟩ with the received
y is just the map at the echo's place. A least-squares fit needs nothing more.

Places are in cells, (item, echo, axis).
"""

from functools import lru_cache, reduce
from itertools import starmap

import numpy as np

from jcas.detection.likelihood.outside import echo_weights
from jcas.radio.array import Array
from jcas.radio.kernel import centred, times
from jcas.receiver.rdm.grid import Axis, Grid
from jcas.receiver.rdm.response import response


def cell_sizes(grid: Grid, array: Array) -> np.ndarray:
    """(axis,): in m, m/s and, with an array, sin φ."""
    return np.array([grid.range.cell, grid.velocity.cell, array.cell][: 2 + (array.antennas > 1)])


def by_range(rdms: np.ndarray) -> np.ndarray:
    """Maps (item, antenna, range, velocity) as `Atoms.project` takes them."""
    return rdms.swapaxes(1, 2).astype(complex, order="C")


class _Along:
    """Echoes along one axis. The steps that follow a fit all ask for the same ones."""

    def __init__(self, axis: Axis, cells: bytes, shape: tuple[int, int], orders: int) -> None:
        weights = echo_weights(axis, np.frombuffer(cells), orders)
        self.weights = weights.reshape(*shape, orders, axis.count)
        self._responses: dict[Axis, np.ndarray] = {}

    def response(self, axis: Axis) -> np.ndarray:
        if axis not in self._responses:
            self._responses[axis] = response(axis).of(self.weights)
        return self._responses[axis]


_along = lru_cache(maxsize=6)(_Along)


class Atoms:
    """Along each axis, (item, echo, order, sample): the echoes and their first derivatives."""

    def __init__(self, places: np.ndarray, grid: Grid, antennas: int, orders: int) -> None:
        self.grid, self.shape = grid, (*places.shape[:2], orders)
        self._along = [
            _along(axis, places[..., i].astype(float).tobytes(), places.shape[:2], max(orders, 2))
            for i, axis in enumerate(grid.axes)
        ]
        self.range, self.velocity = (each.weights[:, :, :orders] for each in self._along)
        rates = 2j * np.pi * centred(antennas) / antennas
        steering = np.exp(rates * (places[..., 2:] if antennas > 1 else 0 * places[..., :1]))
        self.array = steering[:, :, None] * rates ** np.arange(orders)[:, None]

    def project(self, maps: np.ndarray) -> np.ndarray:
        """⟨s, y⟩ as (item, echo, order in range, in direction, in velocity); y is `by_range`."""
        (items, echoes, orders), (ranges, antennas, velocities) = self.shape, maps.shape[1:]
        rows = times(self.range.conj().reshape(items, -1, ranges), maps.reshape(items, ranges, -1))
        values = rows.reshape(items, echoes, -1, velocities) @ self.velocity.mT.astype(complex)
        values = values.reshape(items, echoes, orders, antennas, orders)
        return self.array.conj()[:, :, None] / antennas @ values

    def responses(self, term: Grid) -> tuple[np.ndarray, np.ndarray]:
        """Their maps along range and along velocity in one of the grid's terms."""
        along_range, along_velocity = (
            each.response(axis)[:, :, : self.shape[2]]
            for each, axis in zip(self._along, term.axes, strict=True)
        )
        return along_range, along_velocity.conj()

    def gram(self, orders: np.ndarray) -> np.ndarray:
        """The inner products (item, echo, signal, echo, signal) of some of the derivatives.

        Args:
            orders: (3, signal), each one's order in range, in velocity and in direction.
        """
        items, size = self.shape[0], self.shape[1] * self.shape[2]

        def along(axis: int, reader: np.ndarray, signal: np.ndarray) -> np.ndarray:
            products = reader.reshape(items, size, -1) @ signal.reshape(items, size, -1).mT
            products = products.reshape(*self.shape, *self.shape[1:])
            return products.take(orders[axis], axis=2).take(orders[axis], axis=4)

        def of_term(share: float, term: Grid) -> np.ndarray:
            along_range, along_velocity = self.responses(term)
            return along(0, share * self.range.conj(), along_range) * along(
                1, self.velocity, along_velocity
            )

        across = along(2, self.array.conj() / self.array.shape[-1], self.array)
        return across * reduce(np.add, starmap(of_term, self.grid.terms))

    def at_antennas(self, rdms: np.ndarray) -> np.ndarray:
        """(item, echo, antenna): maps (item, antenna, range, velocity) at the echoes' places."""
        weights = self.range[:, None, :, 0].conj()
        rows = times(
            weights.astype(rdms.dtype if np.iscomplexobj(weights) else rdms.real.dtype), rdms
        )
        return (rows * self.velocity[:, None, :, 0]).sum(axis=-1).mT

    def maps(self, arrivals: np.ndarray) -> np.ndarray:
        """(item, antenna, range, velocity): the echoes, with amplitudes (item, echo, antenna)."""
        columns, rows = [], []
        for share, term in self.grid.terms:
            along_range, along_velocity = self.responses(term)
            columns.append(share * arrivals[..., None] * along_range[:, :, :1])
            rows.append(along_velocity[:, :, 0])
        left, right = (np.concatenate(each, axis=1, dtype=np.complex64) for each in (columns, rows))
        return (left.reshape(*left.shape[:2], -1).mT @ right).reshape(
            len(left), -1, *self.grid.shape
        )
