import numpy as np
import pytest
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, simulate

from jcas.engines.setup import Setup
from jcas.methods.runner.registry import TEXTBOOK, find_method
from jcas.scene.truth import Truth
from jcas.study.schema import Study

NAMES = [method.name for method in TEXTBOOK] + ["cfar_kalman", "music_kalman"]
DETECTORS = ["cfar", "omp", "music", "esprit"]


def answers(name, frames, **keys):
    method, study = find_method(name), Study(**keys)
    return list(
        method.module.track(method.fed(frames, vars(study)), None, **method.settings(vars(study)))
    )


def two_movers(trajectories, first=0, extras=ARRAY):
    time_s = 0.02 * np.arange(5)
    state = [[[[20 - 8 * t, 8, 0.2], [50 + 15 * t, -15, 0.2]]] * trajectories for t in time_s]
    truth = Truth(time_s, np.array(state))
    return truth, simulate("fast", truth, Setup(snr_db=-10), first=first, extras=extras)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("extras", [ARRAY, ()], ids=["array", "one beam"])
def test_two_movers_are_found(name, extras):
    truth, frames = two_movers(1, extras=extras)
    (state,) = answers(name, frames)[-1].state
    np.testing.assert_allclose(state[state[:, 0].argsort()], truth.state[-1, 0], atol=0.05)


@pytest.mark.parametrize("name", NAMES)
def test_results_do_not_depend_on_the_batch(name):
    together, alone = answers(name, two_movers(3)[1])[-1], answers(name, two_movers(1, 2)[1])[-1]
    assert np.array_equal(together.state[2][together.is_filled[2]], alone.state[0])


@pytest.mark.parametrize("name", DETECTORS)
def test_a_frame_over_the_limit_keeps_its_strongest_echoes(name):
    echoes = {10: 1, 35: 3, 60: 2}
    channels = sum(size * array_channels(SMALL, r, r - 30, 0) for r, size in echoes.items())
    frame = array_frame([channels + complex_noise(4, 33, 128)], SMALL)
    (found,) = answers(name, [frame], max_echoes=2)
    np.testing.assert_allclose(found.state[0, :, 0], [35, 60], atol=0.2)
    assert found.overflow.all()
    assert not answers(name, [frame], max_echoes=3)[0].overflow.any()


@pytest.mark.parametrize("name", DETECTORS)
def test_an_empty_map_has_no_echoes(name):
    frame = array_frame([np.zeros((4, 33, 128), complex)], SMALL)
    assert not answers(name, [frame])[0].is_filled.any()
