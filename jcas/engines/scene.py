"""What a seed makes of a batch of trajectories, before any noise. Both engines see the same."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from jcas.engines.setup import Setup
from jcas.scene.clutter import StaticEchoes
from jcas.scene.truth import RANGE, Truth


class Scene(NamedTuple):
    state: np.ndarray  # (frame, trajectory, target, 3); a target that is absent has no amplitude
    amplitudes: np.ndarray  # (frame, trajectory, target): the complex echo at the first antenna
    clutters: list[StaticEchoes | None]  # of each trajectory


def draw_scene(truth: Truth, setup: Setup, generators: Sequence[Generator]) -> Scene:
    state, gate, static = truth.by_target, setup.gate, setup.static_paths
    is_present = np.isfinite(state[..., RANGE])
    state = np.where(is_present[..., None], state, (gate.range_m[1], gate.velocity_mps[1], 0))

    frames, _, targets, _ = state.shape
    reflections, clutters = [], []
    for generator in generators:
        # In this order, so that further targets change neither the first nor the clutter.
        first = setup.target.reflections(frames, generator)
        clutters.append(static.draw(setup.radio, gate.range_m[1], generator.spawn(1)[0]))
        further = [setup.target.reflections(frames, generator) for _ in range(1, targets)]
        reflections.append([first, *further])
    amplitudes = np.sqrt(setup.echo_powers(state)) * np.transpose(reflections, (2, 0, 1))
    return Scene(state, amplitudes * is_present, clutters)


def late_part(clutter: StaticEchoes | None, setup: Setup) -> StaticEchoes | None:
    """The static echoes from beyond the cyclic prefix, which interfere as a target's would."""
    if clutter is None or not setup.beyond_prefix:
        return None
    is_late = clutter.range_m > setup.radio.prefix_range_m
    return clutter.take(is_late) if is_late.any() else None
