"""How strongly the target reflects, frame by frame."""

from typing import Literal

import numpy as np
from numpy.random import Generator
from pydantic import Field

from jcas.parameters import Parameters

SWERLING_SHAPES = {"swerling1": 1, "swerling3": 2}  # of the power's gamma distribution


class Target(Parameters):
    fluctuation: Literal["none", "swerling1", "swerling3"] = Field(
        "none", description="Distribution of the echo's power, drawn anew in each frame."
    )
    reference_range_m: float | None = Field(
        None,
        gt=0,
        description="Range at which `snr_db` holds; the power falls as range⁴. Unset: constant.",
    )
    blocked_share: float = Field(0.0, ge=0, le=0.9, description="Share of frames without an echo.")
    blocked_frames: float = Field(3.0, ge=1, description="Mean length of a blockage.")
    moves_in_frame: bool = Field(
        False, description="Let delay and Doppler follow the target during a frame."
    )

    def mean_power(self, range_m: np.ndarray) -> np.ndarray:
        """By the radar equation, if it applies."""
        if self.reference_range_m is None:
            return np.ones(np.shape(range_m))
        return (self.reference_range_m / range_m) ** 4

    def reflections(self, frames: int, generator: Generator) -> np.ndarray:
        """(frame,): complex factors on one trajectory's echo, of unit mean power if unblocked."""
        phase, fading, blocking = generator.spawn(3)
        factors = np.exp(2j * np.pi * phase.random(frames))
        if shape := SWERLING_SHAPES.get(self.fluctuation):
            factors *= np.sqrt(fading.gamma(shape, 1 / shape, frames))
        if self.blocked_share:
            factors[self._blocked(blocking.random(frames))] = 0
        return factors

    def _blocked(self, draws: np.ndarray) -> np.ndarray:
        """A two-state Markov chain, begun in its steady state."""
        clears = 1 / self.blocked_frames
        blocks = clears * self.blocked_share / (1 - self.blocked_share)
        blocked = draws < self.blocked_share
        for frame in range(1, len(draws)):
            blocked[frame] = draws[frame] < (1 - clears if blocked[frame - 1] else blocks)
        return blocked
