"""Paths from a user's table: random stretches of them, placed in front of the base station."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.radio.link import direction
from jcas.scene.motion import Motion
from jcas.scene.truth import Traits

GAP_STEPS = 10  # a pause this many times the usual step ends a path
MIN_ROWS = 5


class TablePath(NamedTuple):
    rows: np.ndarray  # of time, x and y, ascending in time
    traits: Traits = Traits()


class Stretch(NamedTuple):
    """A spline, a time on it, and the rotation and shift into the base station's frame."""

    spline: Any
    start_s: float
    rotation: np.ndarray
    shift_m: np.ndarray
    traits: Traits


class PathLibrary:
    """Cubic splines through a table's paths."""

    def __init__(self, paths: Sequence[TablePath], motion: Motion, duration_s: float) -> None:
        self.motion, self.duration_s = motion, duration_s
        paths = [TablePath(rows - (rows[0, 0], 0, 0), own) for rows, own in unbroken_paths(paths)]
        longest_s = max((path.rows[-1, 0] for path in paths), default=0)
        paths = [path for path in paths if path.rows[-1, 0] >= duration_s - 1e-9]
        pieces, self.traits = [path.rows for path in paths], [path.traits for path in paths]
        if not pieces:
            raise InputError(
                f"{motion.file}: no path has {MIN_ROWS} rows and lasts the run's {duration_s:.3g} "
                f"s; the longest lasts {longest_s:.3g} s. Use fewer frames, or longer paths."
            )
        self.splines = [fitted_spline(piece, motion.smoothing_s) for piece in pieces]
        self.spare_s = np.array([piece[-1, 0] - duration_s for piece in pieces]).clip(1e-9)

    def draw(self, generators: Sequence[Generator]) -> "MeasuredPaths":
        return MeasuredPaths([self._stretch(generator) for generator in generators], self.motion)

    def _stretch(self, generator: Generator) -> Stretch:
        motion = self.motion
        index = generator.choice(len(self.splines), p=self.spare_s / self.spare_s.sum())
        spline, start_s = self.splines[index], generator.uniform(0, self.spare_s[index])
        if motion.base_station_m is not None:
            rotation = rotation_to(np.radians(motion.facing_deg))
            shift_m = -np.array(motion.base_station_m) @ rotation
            return Stretch(spline, start_s, rotation, shift_m, self.traits[index])
        rotation = rotation_to(generator.uniform(0, 2 * np.pi))
        range_m = generator.uniform(*(motion.start_range_m or motion["range_m"]))
        place = motion.place_at(range_m, generator.uniform(*motion["start_angle_deg"]))
        shift_m = place - spline(start_s) @ rotation
        return Stretch(spline, start_s, rotation, shift_m, self.traits[index])


class MeasuredPaths:
    def __init__(self, stretches: list[Stretch], motion: Motion) -> None:
        self.stretches, self.motion = stretches, motion
        self.traits = [stretch.traits for stretch in stretches]

    @property
    def starts(self) -> dict[str, np.ndarray]:
        """How each stretch begins, by the keys that would draw it in a synthetic model."""
        (position,), (velocity,) = self.at(np.zeros(1))
        range_m, _, angle_rad = self.motion.link.state(position, velocity).T
        return {
            "start_range_m": range_m,
            "start_angle_deg": np.degrees(angle_rad),
            "speed_mps": np.linalg.norm(velocity, axis=-1),
        }

    def at(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Position and velocity, (time, path, 2)."""
        position, velocity = np.empty((2, len(time_s), len(self.stretches), 2))
        for index, (spline, start_s, rotation, shift, _) in enumerate(self.stretches):
            position[:, index] = spline(start_s + time_s) @ rotation + shift
            velocity[:, index] = spline(start_s + time_s, 1) @ rotation
        return position, velocity


def unbroken_paths(paths: Sequence[TablePath]) -> list[TablePath]:
    """The paths, split at their pauses, without the pieces that are too short for a spline."""
    pieces = ((x, own) for rows, own in paths if len(rows) >= MIN_ROWS for x in _unbroken(rows))
    return [TablePath(rows, own) for rows, own in pieces if len(rows) >= MIN_ROWS]


def _unbroken(path: np.ndarray) -> list[np.ndarray]:
    steps_s = np.diff(path[:, 0])
    return np.split(path, 1 + np.flatnonzero(steps_s > GAP_STEPS * np.median(steps_s)))


def fitted_spline(path: np.ndarray, smoothing_s: float) -> Any:
    """x and y as a function of time."""
    # Here, since only studies with a table should pay for the import.
    from scipy.interpolate import make_interp_spline, make_smoothing_spline

    time_s, points = path[:, 0], path[:, 1:]
    if smoothing_s:
        # The spline then passes a frequency ω with the gain 1 / (1 + (ω·smoothing)⁴).
        stiffness = smoothing_s**4 / np.mean(np.diff(time_s))
        fits = [make_smoothing_spline(time_s, x - x[0], lam=stiffness) for x in points.T]
        points = points[0] + np.stack([fit(time_s) for fit in fits], axis=1)
    return make_interp_spline(time_s, points)


def rotation_to(facing_rad: float) -> np.ndarray:
    """Rows times this have the direction `facing_rad` as their y axis."""
    return direction(np.array([facing_rad + np.pi / 2, facing_rad])).T
