"""Draw paths until they keep their limits."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.errors import InputError
from jcas.scene.measured import MeasuredPaths, PathLibrary, TablePath
from jcas.scene.motion import Motion
from jcas.scene.synthetic import SyntheticPaths, steps_in
from jcas.scene.truth import VELOCITY, Traits, Truth

PILOT_DRAWS = 1000
MAX_DRAWS = 20 * PILOT_DRAWS
PILOT_PATHS = 200  # enough to find the ends of a span to about 1%

Candidates = SyntheticPaths | MeasuredPaths


class Pilot(NamedTuple):
    """A sample of candidate paths, which shows what redrawing does to a model."""

    starts: dict[str, np.ndarray]  # by key, the value drawn for each candidate
    fits: np.ndarray  # whether it keeps the limits
    fastest_mps: float  # the radial speed that those which do exceed for 1% of the time


class PathSource:
    """The paths of a model that keep their limits for a given time.

    `table` holds the measured paths, for the model that needs them.
    """

    def __init__(self, motion: Motion, duration_s: float, table: Sequence[TablePath] = ()) -> None:
        self.motion, self.duration_s = motion.resolved(), duration_s
        self.clock_s = np.linspace(0, duration_s, steps_in(duration_s) + 1)
        self.candidates: Callable[[Sequence[Generator]], Candidates] = (
            PathLibrary(table, self.motion, duration_s).draw
            if motion.model == "file"
            else partial(SyntheticPaths, self.motion, duration_s)
        )

    def draw(self, time_s: np.ndarray, generators: Sequence[Generator]) -> Truth:
        """One trajectory from each generator, sampled at `time_s`."""
        state, velocity_mps = (np.empty((len(time_s), len(generators), n)) for n in (3, 2))
        pending, traits = np.arange(len(generators)), [[Traits()]] * len(generators)
        for _ in range(MAX_DRAWS):
            paths = self.candidates([generators[index] for index in pending.tolist()])
            fits = self._fit(self._states(paths))
            own_m, own_mps = paths.at(time_s)
            state[:, pending[fits]] = self.motion.link.state(own_m, own_mps)[:, fits]
            velocity_mps[:, pending[fits]] = own_mps[:, fits]
            for index in np.flatnonzero(fits):
                traits[pending[index]] = [paths.traits[index]]
            pending = pending[~fits]
            if not len(pending):
                return Truth(time_s, state, velocity_mps, traits)
        raise self.cannot_fit(MAX_DRAWS)

    def can_fit(self, generator: Generator) -> bool:
        """False for a model whose paths hardly ever keep their limits."""
        at_once = 20
        rounds = (self.candidates([generator] * at_once) for _ in range(PILOT_DRAWS // at_once))
        return any(self._fit(self._states(paths)).any() for paths in rounds)

    def pilot(self, generator: Generator) -> Pilot:
        """Draw until enough paths fit, or it is plain that few do."""
        at_once = int(np.clip(100_000 // (steps_in(self.duration_s) + 1), 20, PILOT_PATHS))
        starts, fits, speeds = [], np.zeros(0, bool), []
        while fits.sum() < PILOT_PATHS and len(fits) < 20 * at_once:
            paths = self.candidates([generator] * at_once)
            fit = self._fit(state := self._states(paths))
            starts.append(paths.starts)
            speeds.append(np.abs(state[:, fit, VELOCITY]).ravel())
            fits = np.append(fits, fit)
        return Pilot(
            {key: np.concatenate([each[key] for each in starts]) for key in starts[0]},
            fits,
            float(np.quantile(np.concatenate(speeds), 0.99)) if fits.any() else 0.0,
        )

    def _states(self, paths: Candidates) -> np.ndarray:
        """(step, path, 3), on the paths' own clock."""
        return self.motion.link.state(*paths.at(self.clock_s))

    def _fit(self, state: np.ndarray) -> np.ndarray:
        return np.asarray(self.motion.admits(state).all(axis=0))

    def cannot_fit(self, draws: int = PILOT_DRAWS) -> InputError:
        """The error for a model none of whose paths kept the limits in so many draws."""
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
