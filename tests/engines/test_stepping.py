"""An engine, driven frame by frame with its own rays and transmit weights."""

from dataclasses import replace

import numpy as np
import pytest
from support import ARRAY, SMALL, simulate, still

from jcas.engines.fast import FastEngine
from jcas.engines.scene import draw_scene
from jcas.engines.setup import Setup
from jcas.engines.waveform import WaveformEngine
from jcas.scene.paths import NO_TARGET, Paths
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth

ENGINES = {"fast": FastEngine, "waveform": WaveformEngine}
SETUP = Setup(radio=SMALL, snr_db=60, beam={"normalise_echo": False, "terminal_share": 0})
STATE = (5 * SMALL.range_cell_m, 0, np.radians(30))
each_engine = pytest.mark.parametrize("name", ENGINES)


def started(name, truth, setup=SETUP):
    streams = generators(1, Stream.SIGNAL, range(truth.state.shape[1]))
    scene = draw_scene(truth, setup, streams)
    return ENGINES[name](scene, setup, streams, ARRAY), scene


def peaks(frame):
    """(trajectory,): at the first antenna."""
    return np.abs(frame.antenna_rdms[:, 0]).max(axis=(1, 2))


@each_engine
def test_each_echo_has_the_array_factor_of_its_own_frames_beam(name):
    engine, scene = started(name, still(STATE, trajectories=2, frames=3))
    for paths, sines in zip(scene.moving, np.array([[1, 4], [7, -2], [0, 3]]) / 10, strict=True):
        frame = engine.step(paths, SMALL.array.beam_weights(np.arcsin(sines)))
        half_step = np.pi * (0.5 - sines) / 2
        expected = np.abs(np.sin(4 * half_step) / (4 * np.sin(half_step)))
        assert peaks(frame) == pytest.approx(expected, abs=1e-3)
        assert frame.covariance[:, 0, 0].real == pytest.approx(expected**2, abs=0.02)


@each_engine
def test_a_beam_that_looks_away_leaves_the_noise_of_later_frames_as_it_was(name):
    truth, setup = still(STATE, 2, frames=2), SETUP.model_copy(update={"snr_db": -20})
    engine, scene = started(name, truth, setup)
    first, second = scene.moving
    away = engine.step(first, SMALL.array.beam_weights(np.zeros(2)))
    back = engine.step(second, SMALL.array.beam_weights(np.full(2, STATE[2])))
    followed = list(simulate(name, truth, setup, extras=ARRAY))
    assert np.abs(away.antenna_rdms - followed[0].antenna_rdms).max() > 0.5
    np.testing.assert_allclose(back.antenna_rdms, followed[1].antenna_rdms, atol=1e-5)
    assert back.time_s == truth.time_s[1]


@each_engine
def test_a_ray_is_lit_where_it_leaves_and_seen_where_it_arrives(name):
    engine, scene = started(name, still(STATE, 1))
    mirrored = replace(scene.moving.centres[0], departure_rad=np.zeros((1, 1)))
    frame = engine.step(mirrored, SMALL.array.beam_weights(np.zeros(1)))
    assert peaks(frame) == pytest.approx(1, abs=1e-3)
    assert frame.beam_angle_rad == pytest.approx(STATE[2], abs=1e-3)


@each_engine
def test_two_rays_of_one_target_add_in_amplitude(name):
    _, scene = started(name, still(STATE, 1))
    rays = Paths.of(np.tile(STATE, (1, 1, 2, 1)), np.array([1, 0.25]), owner=0)
    rays = replace(rays, fading=rays.fading * [[1], [-1]])
    engine = ENGINES[name](
        scene._replace(moving=rays), SETUP, generators(1, Stream.SIGNAL, [0]), ARRAY
    )
    frame = engine.step(rays[0], SMALL.array.beam_weights(np.full(1, STATE[2])))
    assert peaks(frame) == pytest.approx(0.5, abs=1e-3)


def test_targets_clutter_leakage_and_the_direct_path_are_all_rays():
    clutter = {"power_db": 10, "scatterers": 2, "leakage_db": 20, "direct_path_db": 30}
    setup = Setup(radio={"transmitter_m": (6, 6)}, clutter=clutter, targets=2)
    _, scene = started("fast", Truth(np.zeros(1), np.tile(STATE, (1, 1, 2, 1))), setup)
    moving, static = scene.moving.centres[0, 0], scene.static[0]
    assert (moving.owner.tolist(), static.owner.tolist()) == ([0, 1], [NO_TARGET] * 4)
    powers = np.abs(static.arrivals(setup.radio.array)) ** 2
    assert powers == pytest.approx(np.outer([5, 5, 100, 1000], np.ones(4)))
    assert static.state[2:] == pytest.approx(np.array([[0, 0, 0], [18**0.5, 0, np.pi / 4]]))
