import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import paths

from jcas import InputError
from jcas.scene.motion import Motion, check_fit, draw_trajectories
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import position
from jcas.study.schema import Study


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_paths_keep_their_limits(seed):
    state = paths(Study(seed=seed, trajectories=20)).state
    assert (state >= [12 - 1e-3, -35, np.radians(-60)]).all()
    assert (state <= [72 + 1e-3, 35, np.radians(60)]).all()
    assert (np.abs(state[0, :, 2]) <= np.radians(45)).all()


def test_velocity_is_positive_towards_the_receiver():
    truth = paths(Study(trajectories=50))
    closing_mps = -np.gradient(truth.state[..., 0], truth.time_s, axis=0)
    np.testing.assert_allclose(closing_mps[1:-1], truth.state[1:-1, :, 1], atol=0.15)
    assert 10 < (truth.state[0, :, 1] > 0).sum() < 40


def test_acceleration_is_an_ornstein_uhlenbeck_process():
    free = Motion(range_m=(1e4, 2e4), velocity_mps=(-99, 99))
    time_s = np.arange(101) * 0.02
    truth = draw_trajectories(free, 2, time_s, generators(1, Stream.MOTION, range(1500)))
    acceleration = np.diff(position(truth.state), 2, axis=0) / 0.02**2
    assert acceleration.std() == pytest.approx(2.2, rel=0.03)
    assert np.mean(acceleration[:-50] * acceleration[50:]) == pytest.approx(2.2**2 / np.e, rel=0.1)


def test_a_path_does_not_depend_on_its_batch():
    together, alone = paths(Study(trajectories=9)), paths(Study(trajectories=1), first=6)
    np.testing.assert_array_equal(together.state[:, 6], alone.state[:, 0])


def test_a_model_that_cannot_fit_is_refused():
    with pytest.raises(InputError, match=r"Lower trajectory\.speed_mps"):
        check_fit(Motion(range_m=(12, 30)), 2, np.random.default_rng(0))
