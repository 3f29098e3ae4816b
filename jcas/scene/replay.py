"""A table of paths played as one scene, with everyone in it at their own times."""

import heapq
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.measured import MIN_ROWS, TablePath, fitted_spline, rotation_to, unbroken_paths
from jcas.scene.motion import Motion
from jcas.scene.truth import RANGE, VELOCITY, Traits, Truth

KEPT_SPLINES = 1000


class Replay:
    """Random stretches of a table's time. Whoever is outside the motion's limits is absent."""

    def __init__(self, table: Sequence[TablePath], motion: Motion, duration_s: float) -> None:
        self.motion, self.duration_s = motion, duration_s
        if not (table := unbroken_paths(table)):
            raise InputError(f"{motion.file}: no path has {MIN_ROWS} rows. Use longer paths.")
        paths, self._traits = [path.rows for path in table], [path.traits for path in table]
        origin = (min(path[0, 0] for path in paths), *motion["base_station_m"])
        self._paths = [path - origin for path in paths]
        self._rotation = rotation_to(np.radians(motion.facing_deg))
        self._first_s, self._last_s = np.transpose([path[[0, -1], 0] for path in self._paths])
        if self._last_s.max() < duration_s - 1e-9:
            raise InputError(
                f"{motion.file}: lasts {self._last_s.max():.3g} s, and the run {duration_s:.3g} s. "
                "Use fewer frames, or a longer table."
            )
        self._spline = lru_cache(KEPT_SPLINES)(
            lambda index: fitted_spline(self._paths[index], motion.smoothing_s)
        )

    def draw(self, time_s: np.ndarray, generators: Sequence[Generator], targets: int) -> Truth:
        """Of those in each stretch the nearest, nearest first."""
        motion = np.full((len(time_s), len(generators), targets, 5), np.nan)
        traits = [[Traits()] * targets for _ in generators]
        spare_s = max(self._last_s.max() - self.duration_s, 0)
        for trajectory, generator in enumerate(generators):
            seen = self._seen(generator.uniform(0, spare_s) + time_s)
            nearest = heapq.nsmallest(targets, seen, key=lambda x: np.nanmin(x[0][:, RANGE]))
            for target, own in enumerate(nearest):
                motion[:, trajectory, target], traits[trajectory][target] = own
        return Truth(time_s, motion[..., :3], motion[..., 3:], traits)

    @property
    def most_targets(self) -> int:
        """In any one stretch."""
        first_s, last_s = np.sort(self._visits[:, :2], axis=0).T
        entered = np.searchsorted(first_s, last_s + self.duration_s, side="right")
        return int(np.max(entered - np.searchsorted(last_s, last_s), initial=0))

    @property
    def fastest_mps(self) -> float:
        """The radial speed that 1% of the paths exceed."""
        return float(np.quantile(self._visits[:, 2], 0.99))

    @cached_property
    def _visits(self) -> np.ndarray:
        """(path, 3), of those that come within the limits: from when, until when, and how fast."""
        visits = []
        for path in self._paths:
            time_s, position = path[:, 0], path[:, 1:] @ self._rotation
            state = self.motion.link.state(position, np.gradient(position, time_s, axis=0))
            if (is_seen := self.motion.admits(state)).any():
                speed_mps = np.median(np.abs(state[is_seen, VELOCITY]))
                visits.append((*time_s[is_seen][[0, -1]], speed_mps))
        return np.reshape(visits, (-1, 3))

    def _seen(self, time_s: np.ndarray) -> Iterator[tuple[np.ndarray, Traits]]:
        """State and velocity (frame, 5), of each path that is within the limits at any time."""
        for index in np.flatnonzero((self._first_s <= time_s[-1]) & (time_s[0] <= self._last_s)):
            position_m, velocity_mps = (
                self._spline(index)(time_s, n) @ self._rotation for n in (0, 1)
            )
            state = self.motion.link.state(position_m, velocity_mps)
            is_there = (self._first_s[index] <= time_s) & (time_s <= self._last_s[index])
            if (is_seen := is_there & self.motion.admits(state)).any():
                motion = np.hstack([state, velocity_mps])
                yield np.where(is_seen[:, None], motion, np.nan), self._traits[index]
