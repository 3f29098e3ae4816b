"""What the engines share: each makes a frame at a time, from its paths and transmit weights."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from jcas.engines.scene import Scene, draw_scene
from jcas.engines.setup import Setup
from jcas.receiver.frame import Frame
from jcas.scene.paths import NO_TARGET, Paths
from jcas.scene.truth import Truth


class Engine(ABC):
    """For a batch of trajectories, each with its own generator."""

    def __init__(
        self,
        scene: Scene,
        setup: Setup,
        generators: Sequence[Generator],
        extras: Collection[str] = (),
    ) -> None:
        self.setup, self.generators, self.extras = setup, generators, extras
        self._times_s = iter(scene.time_s)
        self._prepare(scene)

    @classmethod
    def simulate(
        cls,
        truth: Truth,
        setup: Setup,
        generators: Sequence[Generator],
        extras: Collection[str] = (),
    ) -> Iterator[Frame]:
        """The frames, under a beam that follows the truth."""
        scene = draw_scene(truth, setup, generators)
        engine = cls(scene, setup, generators, extras)
        for paths, weights in following_the_truth(scene.moving, setup):
            yield engine.step(paths, weights)

    @abstractmethod
    def step(self, paths: Paths, weights: np.ndarray) -> Frame:
        """The next frame, from its moving rays (trajectory, ray) and weights (trajectory, antenna).

        The weights change no random number, so all beams meet the same noise.
        """

    @abstractmethod
    def _prepare(self, scene: Scene) -> None:
        """Do what holds for all frames."""


def following_the_truth(
    moving: Iterable[Paths], setup: Setup
) -> Iterator[tuple[Paths, np.ndarray]]:
    """Each frame's rays, with the weights of the paper's genie-aided beam on the first of them."""
    for paths in moving:
        yield paths, setup.beam.weights(paths.departure_rad[..., 0], setup.radio.array)


def illuminated(paths: Paths, weights: np.ndarray, setup: Setup) -> Paths:
    """Rays (..., ray) with the gains that transmit weights (..., antenna) give them.

    Of the beam's phase, only the differences between one target's rays matter, since its fading's
    phase is random anyway. Clutter has its stated power under any beam.
    """
    if setup.beam.normalise_echo:
        return paths
    gains = setup.radio.array.gain(weights[..., None, :], paths.departure_rad)
    gains = np.where(paths.owner == NO_TARGET, 1, gains)
    is_first = np.diff(paths.owner, prepend=NO_TARGET - 1) != 0
    firsts = np.maximum.accumulate(is_first * np.arange(paths.rays), axis=-1)
    phase_rad = np.angle(gains) - np.angle(np.take_along_axis(gains, firsts, axis=-1))
    fading = paths.fading * np.exp(1j * phase_rad)[..., None]
    return replace(paths, power=paths.power * np.abs(gains) ** 2, fading=fading)
