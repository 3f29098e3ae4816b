"""Random trajectories: a straight run, bent by Ornstein-Uhlenbeck acceleration."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.errors import InputError
from jcas.parameters import Parameters, Span
from jcas.radio import Gate
from jcas.scene.truth import ANGLE, RANGE, VELOCITY, Truth, direction, polar_state

# Paths have a clock of their own, so that radios with different frame rates see the same ones.
STEP_S = 0.01
PILOT_DRAWS = 1000
MAX_DRAWS = 20 * PILOT_DRAWS


class Motion(Parameters):
    """How the target moves. A path that leaves the limits, or the gate, is drawn again."""

    speed_mps: Span = Field((23.0, 30.0), description="Speed at the start, drawn uniformly.")
    start_angle_deg: Span = Field((-45.0, 45.0), description="Angle at the start, drawn uniformly.")
    heading_deg: Span = Field(
        (-5.0, 5.0), description="Heading off the line of sight, inbound or outbound."
    )
    acceleration_mps2: float = Field(
        2.2, ge=0, le=1000, description="Standard deviation of the acceleration along each axis."
    )
    correlation_time_s: float = Field(1.0, gt=0, description="Memory of the acceleration.")
    range_m: Span = Field(
        (12.0, 72.0), description="Limits of range; the start is uniform in them."
    )
    velocity_mps: Span = Field((-35.0, 35.0), description="Limits of radial velocity.")
    angle_deg: Span = Field((-60.0, 60.0), description="Limits of angle.")

    def within(self, gate: Gate) -> "Motion":
        """This model with its limits narrowed to a gate."""
        limits = {}
        for key in ("range_m", "velocity_mps"):
            own, gated = getattr(self, key), getattr(gate, key)
            limits[key] = (max(own[0], gated[0]), min(own[1], gated[1]))
            if limits[key][0] > limits[key][1]:
                raise InputError(
                    f"trajectory.{key} {list(own)} lies outside gate.{key} {list(gated)}. "
                    "Move one so that they overlap."
                )
        return self.model_copy(update=limits)


def draw_trajectories(
    motion: Motion, duration_s: float, time_s: np.ndarray, generators: Sequence[Generator]
) -> Truth:
    """One path from each generator that keeps its limits for `duration_s`, sampled at `time_s`."""
    state = np.empty((len(time_s), len(generators), 3))
    pending = np.arange(len(generators))
    for _ in range(MAX_DRAWS):
        paths = _Paths(motion, duration_s, [generators[index] for index in pending.tolist()])
        fits = paths.fit()
        state[:, pending[fits]] = paths.at(time_s)[:, fits]
        pending = pending[~fits]
        if not len(pending):
            return Truth(time_s, state)
    raise _cannot_fit(motion, duration_s, MAX_DRAWS)


def check_fit(motion: Motion, duration_s: float, generator: Generator) -> None:
    """Refuse a model whose paths hardly ever keep their limits."""
    at_once = 20
    rounds = range(PILOT_DRAWS // at_once)
    if not any(_Paths(motion, duration_s, [generator] * at_once).fit().any() for _ in rounds):
        raise _cannot_fit(motion, duration_s, PILOT_DRAWS)


def _cannot_fit(motion: Motion, duration_s: float, draws: int) -> InputError:
    return InputError(
        f"trajectory: none of {draws} paths at {list(motion.speed_mps)} m/s stays within "
        f"{list(motion.range_m)} m, {list(motion.velocity_mps)} m/s and {list(motion.angle_deg)}° "
        f"for {duration_s:.3g} s. Lower trajectory.speed_mps or frames, or widen the gate and the "
        "trajectory's range_m, velocity_mps and angle_deg."
    )


class _Paths:
    """Candidate paths, held as (step, path, 2) with constant acceleration during a step."""

    def __init__(self, motion: Motion, duration_s: float, generators: Sequence[Generator]) -> None:
        steps = math.ceil(duration_s / STEP_S) + 1
        self.motion, self.duration_s = motion, duration_s
        spans = [motion.range_m, motion.start_angle_deg, motion.speed_mps, motion.heading_deg]
        low, high = np.transpose([*spans, (0, 1)])
        draws = low + (high - low) * np.array([rng.random(len(low)) for rng in generators])
        range_m, angle_deg, speed_mps, heading_deg, coin = draws.T
        course_rad = np.radians(angle_deg + heading_deg + 180 * (coin < 0.5))

        shocks = np.stack([rng.standard_normal((steps, 2)) for rng in generators], axis=1)
        memory = math.exp(-STEP_S / motion.correlation_time_s)
        shocks[1:] *= math.sqrt(1 - memory**2)
        for step in range(1, steps):
            shocks[step] += memory * shocks[step - 1]

        self.acceleration = motion.acceleration_mps2 * shocks
        self.velocity = speed_mps[:, None] * direction(course_rad) + _integrate(self.acceleration)
        mean_velocity = self.velocity + self.acceleration * STEP_S / 2
        start = range_m[:, None] * direction(np.radians(angle_deg))
        self.position = start + _integrate(mean_velocity)

    def at(self, time_s: np.ndarray) -> np.ndarray:
        """(time, path, 3)."""
        step = (time_s // STEP_S).astype(int)
        since = (time_s - step * STEP_S)[:, None, None]
        gained = self.acceleration[step] * since
        position = self.position[step] + (self.velocity[step] + gained / 2) * since
        return polar_state(position, self.velocity[step] + gained)

    def fit(self) -> np.ndarray:
        """(path,): which keep their limits."""
        state = self.at(np.linspace(0, self.duration_s, len(self.position)))
        limits = np.empty((2, 3))
        limits[:, RANGE], limits[:, VELOCITY] = self.motion.range_m, self.motion.velocity_mps
        limits[:, ANGLE] = np.radians(self.motion.angle_deg)
        rounding = 1e-12  # a path may run along a limit
        return ((limits[0] - rounding <= state) & (state <= limits[1] + rounding)).all(axis=(0, 2))


def _integrate(rate: np.ndarray) -> np.ndarray:
    """The integral up to the beginning of each step."""
    return (np.cumsum(rate, axis=0) - rate) * STEP_S
