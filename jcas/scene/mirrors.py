"""Walls and the ground, and the ways between a station and a point that they make.

A reflection is a straight line from the station's image behind the mirror: the method of images.
The antennas are vertically polarised. Vectors are (..., 3), and the scene's plane is z = 0.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field

from jcas.parameters import Parameters, Span
from jcas.radio.link import Station
from jcas.radio.numerology import Coordinate
from jcas.scene.materials import Material, fresnel, permittivity

MAX_WALLS = 16
UP = np.array([0.0, 0.0, 1.0])
NEAREST_M = 0.01  # a body may run over a station, and its echo must stay finite
UNBOUNDED = (-np.inf, np.inf)


class Wall(Parameters):
    from_m: tuple[Coordinate, Coordinate] | None = Field(
        None, description="x and y of one end, seen from the array, which faces along y."
    )
    to_m: tuple[Coordinate, Coordinate] | None = Field(None, description="Its other end.")
    material: Material = Field("concrete", description="`none` takes the wall away.")


class Ground(Parameters):
    height_m: float | None = Field(
        None,
        ge=0.01,
        le=1000,
        description="Height of the antennas and the targets above it. Unset: no ground.",
    )
    material: Material = Field("concrete", description="`none` takes the ground away.")
    x_m: Span | None = Field(None, description="Its extent along x. Unset: endless.")
    y_m: Span | None = Field(None, description="Its extent along y. Unset: endless.")


@dataclass(frozen=True, eq=False)
class Mirror:
    """A flat rectangle. The rows of `axes` are two directions along it, and its normal."""

    origin_m: np.ndarray
    axes: np.ndarray
    spans_m: tuple[Span, Span]  # from the origin, along those two
    permittivity: complex

    @property
    def is_ground(self) -> bool:
        return bool(self.axes[2] @ UP)

    def reflected(self, vectors: np.ndarray) -> np.ndarray:
        return vectors - 2 * (vectors @ self.axes[2])[..., None] * self.axes[2]

    def image(self, point_m: np.ndarray) -> np.ndarray:
        return self.origin_m + self.reflected(point_m - self.origin_m)

    def crossing(self, start_m: np.ndarray, end_m: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Whether straight lines pass through it, and where they meet its plane."""
        before_m, after_m = ((x - self.origin_m) @ self.axes[2] for x in (start_m, end_m))
        passes = before_m * after_m < 0
        share = before_m / np.where(passes, before_m - after_m, 1)
        meeting_m = start_m + share[..., None] * (end_m - start_m)
        low_m, high_m = np.transpose(self.spans_m)
        along_m = (meeting_m - self.origin_m) @ self.axes[:2].T
        return passes & ((low_m <= along_m) & (along_m < high_m)).all(axis=-1), meeting_m


def mirrors_of(walls: Mapping[str, Wall], ground: Ground, carrier_hz: float) -> list[Mirror]:
    """Those that are there: the walls in the order of their names, and then the ground."""
    mirrors = []
    for _, wall in sorted(walls.items()):
        if wall.material != "none" and wall.from_m and wall.to_m:
            start_m, end_m = in_space(np.array([wall.from_m, wall.to_m]))
            along = (end_m - start_m) / (length_m := float(np.linalg.norm(end_m - start_m)))
            axes, spans_m = np.stack([along, UP, np.cross(along, UP)]), ((0, length_m), UNBOUNDED)
            mirrors.append(Mirror(start_m, axes, spans_m, permittivity(wall.material, carrier_hz)))
    if ground.height_m and ground.material != "none":
        extent_m = ground.x_m or UNBOUNDED, ground.y_m or UNBOUNDED
        electrical = permittivity(ground.material, carrier_hz)
        mirrors.append(Mirror(-ground.height_m * UP, np.eye(3), extent_m, electrical))
    return mirrors


class Legs(NamedTuple):
    """The ways between a station and points, each (..., way): straight, and by each mirror."""

    length_m: np.ndarray
    from_point: np.ndarray  # (..., way, 3): the unit vector along which it leaves the point
    angle_rad: np.ndarray  # as the station's line of antennas measures it
    coefficient: np.ndarray  # complex; 0 if it misses its mirror, or a wall is in the way

    def closing(self, velocity_mps: np.ndarray, acceleration_mps2: np.ndarray) -> np.ndarray:
        """(2, ..., way): how fast they shorten as the points (..., 3) move, and how that grows."""
        closing_mps, gaining_mps2 = (
            (self.from_point @ x[..., None])[..., 0] for x in (velocity_mps, acceleration_mps2)
        )
        across = np.sum(velocity_mps**2, axis=-1, keepdims=True) - closing_mps**2
        return np.stack([closing_mps, gaining_mps2 - across / self.length_m])


def legs(station: Station, points_m: np.ndarray, mirrors: Sequence[Mirror]) -> Legs:
    """Each bounces once at most."""
    station_m, right = in_space(np.array(station.position_m)), in_space(station.axes[0])
    walls = [mirror for mirror in mirrors if not mirror.is_ground]
    offsets_m = (
        np.stack([station_m, *(x.image(station_m) for x in mirrors)]) - points_m[..., None, :]
    )
    length_m = np.linalg.norm(offsets_m, axis=-1).clip(NEAREST_M)
    from_point = offsets_m / length_m[..., None]

    sines = [-from_point[..., 0, :] @ right]
    coefficients = [_is_clear(walls, station_m, points_m).astype(complex)]
    for way, mirror in enumerate(mirrors, 1):
        hits, bounce_m = mirror.crossing(mirror.image(station_m), points_m)
        others = [wall for wall in walls if wall is not mirror]
        hits &= _is_clear(others, station_m, bounce_m) & _is_clear(others, bounce_m, points_m)
        cosine = np.abs(from_point[..., way, :] @ mirror.axes[2])
        coefficients.append(hits * fresnel(mirror.permittivity, cosine, mirror.is_ground))
        sines.append(-from_point[..., way, :] @ mirror.reflected(right))
    angle_rad = np.arcsin(np.stack(sines, axis=-1).clip(-1, 1))
    return Legs(length_m, from_point, angle_rad, np.stack(coefficients, axis=-1))


def in_space(vectors: np.ndarray) -> np.ndarray:
    """(..., 3), from vectors (..., 2) in the plane."""
    return vectors @ np.eye(vectors.shape[-1], 3)


def _is_clear(walls: Sequence[Mirror], start_m: np.ndarray, end_m: np.ndarray) -> np.ndarray:
    is_clear = np.ones(np.broadcast_shapes(start_m.shape, end_m.shape)[:-1], bool)
    for wall in walls:
        is_clear &= ~wall.crossing(start_m, end_m)[0]
    return is_clear
