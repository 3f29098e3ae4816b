"""The rays of targets that move in straight lines."""

import numpy as np

from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth


def straight(setup, position_m, velocity_mps, time_s=(0,), trajectories=1):
    time_s = np.asarray(time_s, float)
    velocity_mps = np.tile(np.asarray(velocity_mps, float), (len(time_s), trajectories, 1))
    state = setup.radio.link.state(position_m + velocity_mps * time_s[:, None, None], velocity_mps)
    return Truth(time_s, state, velocity_mps)


def scene_of(position_m, velocity_mps, time_s=(0,), trajectories=1, **keys):
    setup = Setup(**keys)
    truth = straight(setup, position_m, velocity_mps, time_s, trajectories)
    return draw_scene(truth, setup, generators(1, Stream.SIGNAL, range(trajectories)))


def gains(rays):
    return np.sqrt(rays.power) * rays.fading[..., 0]
