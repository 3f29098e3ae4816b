"""Draw paths until they keep their limits."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.measured import MeasuredPaths, PathLibrary
from jcas.scene.motion import Motion
from jcas.scene.synthetic import SyntheticPaths, steps_in
from jcas.scene.truth import Truth, polar_state

PILOT_DRAWS = 1000
MAX_DRAWS = 20 * PILOT_DRAWS

Paths = SyntheticPaths | MeasuredPaths


class PathSource:
    """The paths of a model that keep their limits for a given time.

    `table` holds the rows (time, x, y) of each measured path, for the model that needs them.
    """

    def __init__(self, motion: Motion, duration_s: float, table: Sequence[np.ndarray] = ()) -> None:
        self.motion, self.duration_s = motion.resolved(), duration_s
        self._candidates: Callable[[Sequence[Generator]], Paths] = (
            PathLibrary(table, self.motion, duration_s).draw
            if motion.model == "file"
            else partial(SyntheticPaths, self.motion, duration_s)
        )

    def draw(self, time_s: np.ndarray, generators: Sequence[Generator]) -> Truth:
        """One trajectory from each generator, sampled at `time_s`."""
        state = np.empty((len(time_s), len(generators), 3))
        pending = np.arange(len(generators))
        for _ in range(MAX_DRAWS):
            paths = self._candidates([generators[index] for index in pending.tolist()])
            fits = self._fit(paths)
            state[:, pending[fits]] = polar_state(*paths.at(time_s))[:, fits]
            pending = pending[~fits]
            if not len(pending):
                return Truth(time_s, state)
        raise self._cannot_fit(MAX_DRAWS)

    def check(self, generator: Generator) -> None:
        """Refuse a model whose paths hardly ever keep their limits."""
        at_once = 20
        rounds = range(PILOT_DRAWS // at_once)
        if not any(self._fit(self._candidates([generator] * at_once)).any() for _ in rounds):
            raise self._cannot_fit(PILOT_DRAWS)

    def _fit(self, paths: Paths) -> np.ndarray:
        time_s = np.linspace(0, self.duration_s, steps_in(self.duration_s) + 1)
        state, motion = polar_state(*paths.at(time_s)), self.motion
        spans = motion["range_m"], motion["velocity_mps"], np.radians(motion["angle_deg"])
        low, high = np.transpose(spans)
        rounding = 1e-12  # a path may run along a limit
        return ((low - rounding <= state) & (state <= high + rounding)).all(axis=(0, 2))

    def _cannot_fit(self, draws: int) -> InputError:
        motion = self.motion
        remedy = "Move trajectory.base_station_m" if motion.base_station_m else "Use fewer frames"
        if motion.speed_mps:
            remedy = (
                f"Lower trajectory.speed_mps from {list(motion.speed_mps)}, or use fewer frames"
            )
        return InputError(
            f"trajectory: none of {draws} paths stays within {list(motion['range_m'])} m, "
            f"{list(motion['velocity_mps'])} m/s and {list(motion['angle_deg'])}° for "
            f"{self.duration_s:.3g} s. {remedy}, or widen the gate and the trajectory's range_m, "
            "velocity_mps and angle_deg."
        )
