"""The signals of unit echoes and their derivatives, as seen through the gated maps.

An echo's signal s is a product of one factor for each axis: range, velocity and, with an array,
direction. So is the inner product of two, and ⟨s, y⟩ with the received y is just the map at the
echo's place. A least-squares fit needs nothing more, and never goes back to y itself.

Places are in cells, (item, echo, axis). The array's cell is 2/K of sin φ.
"""

from functools import cache

import numpy as np

from jcas.rdm.grid import Axis, Grid
from jcas.rdm.interpolation import derivative_weights
from jcas.rdm.kernel import centred, real_times_complex
from jcas.rdm.response import response


def cell_sizes(grid: Grid, antennas: int) -> np.ndarray:
    """(axis,): in m, m/s and, with an array, sin φ."""
    return np.array([grid.range.cell, grid.velocity.cell, 2 / antennas][: 2 + (antennas > 1)])


def by_range(rdms: np.ndarray) -> np.ndarray:
    """Maps (item, antenna, range, velocity) as `Atoms.project` takes them."""
    return rdms.swapaxes(1, 2).astype(complex, order="C")


class Atoms:
    """Along each axis, (item, echo, order, sample): the echoes and their first derivatives."""

    def __init__(self, places: np.ndarray, grid: Grid, antennas: int, orders: int) -> None:
        self.grid, self.shape = grid, (*places.shape[:2], orders)
        self.range, self.velocity = (
            derivative_weights(axis, places[..., i].ravel() * axis.cell, orders).reshape(
                *self.shape, axis.count
            )
            for i, axis in enumerate(grid.axes)
        )
        rates = 2j * np.pi * centred(antennas) / antennas
        steering = np.exp(rates * (places[..., 2:] if antennas > 1 else 0 * places[..., :1]))
        self.array = steering[:, :, None] * rates ** np.arange(orders)[:, None]

    def project(self, maps: np.ndarray) -> np.ndarray:
        """⟨s, y⟩ as (item, echo, order in range, in direction, in velocity); y is `by_range`."""
        (items, echoes, orders), (ranges, antennas, velocities) = self.shape, maps.shape[1:]
        rows = real_times_complex(
            self.range.reshape(items, -1, ranges), maps.reshape(items, ranges, -1)
        )
        values = rows.reshape(items, echoes, -1, velocities) @ self.velocity.mT.astype(complex)
        values = values.reshape(items, echoes, orders, antennas, orders)
        return self.array.conj()[:, :, None] / antennas @ values

    def responses(self) -> tuple[np.ndarray, np.ndarray]:
        """Their maps along range and along velocity, (item, echo, order, sample)."""
        along_range, along_velocity = (
            _times(weights.reshape(len(weights), -1, axis.count), axis).reshape(weights.shape)
            for weights, axis in zip((self.range, self.velocity), self.grid.axes, strict=True)
        )
        return along_range, along_velocity.conj()

    def grams(self) -> list[np.ndarray]:
        """For each axis, the inner products (item, echo, order, echo, order) of its factors."""
        items, size = self.shape[0], self.shape[1] * self.shape[2]
        readers = self.range, self.velocity, self.array.conj() / self.array.shape[-1]
        return [
            (reader.reshape(items, size, -1) @ signal.reshape(items, size, -1).mT).reshape(
                *self.shape, *self.shape[1:]
            )
            for reader, signal in zip(readers, (*self.responses(), self.array), strict=True)
        ]

    def maps(self, amplitudes: np.ndarray) -> np.ndarray:
        """(item, antenna, range, velocity): the sum of echoes with amplitudes (item, echo)."""
        along_range, along_velocity = (each[:, :, 0] for each in self.responses())
        arrivals = amplitudes[..., None] * self.array[:, :, 0]
        columns = (arrivals[..., None] * along_range[:, :, None]).reshape(*self.shape[:2], -1)
        maps = columns.mT.astype(np.complex64) @ along_velocity.astype(np.complex64)
        return maps.reshape(len(maps), -1, *self.grid.shape)


def _times(weights: np.ndarray, axis: Axis) -> np.ndarray:
    table = _echoes(axis)
    return real_times_complex(weights, table) if np.iscomplexobj(table) else weights @ table


@cache
def _echoes(axis: Axis) -> np.ndarray:
    """Real where the weights are symmetric, which halves the work."""
    return np.ascontiguousarray(np.real_if_close(response(axis).echoes, 1e4))
