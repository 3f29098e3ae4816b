"""The rays from a link's transmitter to its receiver: all that an engine knows of a scene."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from typing import Any

import numpy as np

from jcas.radio.array import Array
from jcas.radio.kernel import centred
from jcas.radio.numerology import Radio
from jcas.scene.truth import ANGLE, RANGE

NO_TARGET = -1


class Route(IntEnum):
    """How a ray comes. One that meets both the ground and a wall counts as the wall's."""

    STRAIGHT = 0
    GROUND = 1
    WALL = 2
    DIFFUSE = 3


@dataclass(frozen=True, eq=False)
class Paths:
    """A table of rays. Each column is (..., ray), and an index picks along those axes.

    Attributes:
        state: (..., ray, 3): delay as range, Doppler as closing velocity, and the angle of arrival.
        acceleration_mps2: The rate at which that velocity grows.
        departure_rad: The angle at which it leaves the transmitter's array.
        power: Its mean at one antenna, over the reference echo's.
        fading: (..., ray, 1), a complex factor of unit mean power; 0 while the ray is absent. A ray
            that is no plane wave has one for each antenna: (..., ray, antenna).
        owner: The target whose echo it is, or NO_TARGET.
        route: Its `Route`.
    """

    state: np.ndarray
    acceleration_mps2: np.ndarray
    departure_rad: np.ndarray
    power: np.ndarray
    fading: np.ndarray
    owner: np.ndarray
    route: np.ndarray

    @classmethod
    def of(
        cls,
        state: np.ndarray,
        power: np.ndarray | float = 1.0,
        fading: np.ndarray | None = None,
        owner: np.ndarray | int = NO_TARGET,
        acceleration_mps2: np.ndarray | float = 0.0,
        departure_rad: np.ndarray | None = None,
        route: np.ndarray | int = Route.STRAIGHT,
    ) -> "Paths":
        """By default they bounce once, and so leave a monostatic array as they come back to it."""
        departure_rad = state[..., ANGLE] if departure_rad is None else departure_rad
        fading = np.ones_like(state[..., :1]) if fading is None else fading
        _, *columns, owner, route = np.broadcast_arrays(
            state[..., ANGLE], acceleration_mps2, departure_rad, power, owner, route
        )
        acceleration_mps2, departure_rad, power = columns
        return cls(state, acceleration_mps2, departure_rad, power, fading, owner, route)

    @classmethod
    def joined(cls, parts: Sequence["Paths"], join: Callable[..., np.ndarray]) -> "Paths":
        """With each column joined by `np.stack` or `np.concatenate`."""
        return cls(*map(join, zip(*(vars(part).values() for part in parts), strict=True)))

    def __getitem__(self, index: Any) -> "Paths":
        return Paths(*(column[index] for column in vars(self).values()))

    def __setitem__(self, index: Any, rays: "Paths") -> None:
        for column, own in zip(vars(self).values(), vars(rays).values(), strict=True):
            column[index] = own

    def __iter__(self) -> Iterator["Paths"]:
        return (self[index] for index in range(len(self.state)))

    def followed_by(self, *others: "Paths") -> "Paths":
        """With their rays after its own."""
        return Paths.joined([self, *others], partial(np.concatenate, axis=self.power.ndim - 1))

    def flattened(self) -> "Paths":
        """(item, ray), from rays (item, ...)."""
        axes = self.power.ndim
        return Paths(*(x.reshape(len(x), -1, *x.shape[axes:]) for x in vars(self).values()))

    @property
    def rays(self) -> int:
        return int(self.power.shape[-1])

    @property
    def range_m(self) -> np.ndarray:
        return self.state[..., RANGE]

    def arrivals(self, array: Array) -> np.ndarray:
        """(..., ray, antenna): each ray's complex gain."""
        return np.sqrt(self.power)[..., None] * self.fading * array.response(self.state[..., ANGLE])

    def channel(self, radio: Radio, factors: np.ndarray | float = 1) -> np.ndarray:
        """(antenna, subcarrier): the frequency response of rays (ray,) at rest, each scaled."""
        delays = np.outer(self.range_m / radio.range_cell_m, centred(radio.subcarriers))
        gains = self.arrivals(radio.array).T * factors
        return gains @ np.exp(-2j * np.pi * delays / radio.subcarriers)


NO_RAYS = Paths.of(np.zeros((0, 3)))
