"""Random paths: a straight run, bent by random acceleration.

The acceleration is an Ornstein-Uhlenbeck process, as in Singer's model: "SingerAccelerationModel",
https://uk.mathworks.com/help/fusion/ref/fusion.tracker.transition.singeraccelerationmodel.html.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from jcas.radio.link import direction
from jcas.scene.motion import Motion
from jcas.scene.truth import Traits

# Paths have a clock of their own, so that radios with different frame rates see the same ones.
STEP_S = 0.01
GAIT_HZ, GAIT_SURGE_MPS = 1.8, 0.12  # a walker's speed rises and falls with each step


def steps_in(duration_s: float) -> int:
    """The whole steps that cover a time."""
    return math.ceil(round(duration_s / STEP_S, 6))


class SyntheticPaths:
    """Candidate paths, held as (step, path, 2) with constant acceleration during a step."""

    def __init__(self, motion: Motion, duration_s: float, generators: Sequence[Generator]) -> None:
        steps = steps_in(duration_s) + 1
        spans = [motion.start_range_m or motion.range_m, motion.start_angle_deg]
        low, high = np.transpose([*spans, motion.speed_mps, motion.heading_deg, (0, 1)])
        draws = low + (high - low) * np.array([rng.random(len(low)) for rng in generators])
        range_m, angle_deg, speed_mps, heading_deg, coin = draws.T
        self.traits = [Traits()] * len(generators)
        self.starts = {
            "start_range_m": range_m,
            "start_angle_deg": angle_deg,
            "speed_mps": speed_mps,
            "heading_deg": heading_deg,
        }
        course = direction(np.radians(angle_deg + heading_deg + 180 * (coin < 0.5)))

        shocks = np.stack([rng.standard_normal((steps, 2)) for rng in generators], axis=1)
        memory = math.exp(-STEP_S / motion["correlation_time_s"])
        if motion.model == "drone":
            process = _manoeuvres(shocks, memory, generators)
        else:
            process = _ornstein_uhlenbeck(shocks, memory)
        self.acceleration = motion["acceleration_mps2"] * process
        if motion.model == "pedestrian":
            self.acceleration += _gait(steps, generators)[..., None] * course

        # A vehicle's "start" is its closest pass, by default half-way through the run.
        share = np.full(len(generators), motion.pass_share[0] * (motion.model == "vehicle"))
        if motion.model == "vehicle" and np.ptp(motion.pass_share):
            share = np.array([rng.uniform(*motion.pass_share) for rng in generators])
        anchor = np.minimum(share * steps, steps - 1).astype(int), np.arange(len(generators))
        gained = _integrate(self.acceleration)
        self.velocity = speed_mps[:, None] * course + gained - gained[anchor]
        travelled = _integrate(self.velocity + self.acceleration * STEP_S / 2)
        start = motion.place_at(range_m, angle_deg)
        self.position = start + travelled - travelled[anchor]

    def at(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Position and velocity, (time, path, 2)."""
        step = (time_s // STEP_S).astype(int)
        since = (time_s - step * STEP_S)[:, None, None]
        gained = self.acceleration[step] * since
        position = self.position[step] + (self.velocity[step] + gained / 2) * since
        return position, self.velocity[step] + gained


def _ornstein_uhlenbeck(shocks: np.ndarray, memory: float) -> np.ndarray:
    shocks[1:] *= math.sqrt(1 - memory**2)
    for step in range(1, len(shocks)):
        shocks[step] += memory * shocks[step - 1]
    return shocks


def _manoeuvres(shocks: np.ndarray, memory: float, generators: Sequence[Generator]) -> np.ndarray:
    """Hold each acceleration for a random time, then jump: the same correlation, but abrupt."""
    jumps = np.stack([rng.random(len(shocks)) > memory for rng in generators], axis=1)
    last_jump = np.maximum.accumulate(jumps * np.arange(len(shocks))[:, None])
    return np.take_along_axis(shocks, last_jump[..., None], axis=0)


def _gait(steps: int, generators: Sequence[Generator]) -> np.ndarray:
    """(step, path): acceleration along the course."""
    turns = GAIT_HZ * STEP_S * np.arange(steps)[:, None] + [rng.random() for rng in generators]
    return 2 * np.pi * GAIT_HZ * GAIT_SURGE_MPS * np.cos(2 * np.pi * turns)


def _integrate(rate: np.ndarray) -> np.ndarray:
    """The integral up to the beginning of each step."""
    return (np.cumsum(rate, axis=0) - rate) * STEP_S
