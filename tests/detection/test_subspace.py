import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, rms, simulate, still

from jcas.detection.subspace.aperture import gate_aperture
from jcas.detection.subspace.decomposition import Smoothing, mdl_order, subspace_echoes
from jcas.detection.subspace.esprit import esprit
from jcas.detection.subspace.music import music
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.radio.array import Array
from jcas.radio.numerology import Gate
from jcas.receiver.chain import gated_rdm
from jcas.receiver.rdm.accuracy import pattern_variance
from jcas.receiver.settings import Receiver
from jcas.scene.truth import Truth
from jcas.tracking.conversion import as_targets

both = pytest.mark.parametrize("estimator", [esprit, music])


def estimate(frame, estimator):
    return as_targets(subspace_echoes(frame, estimator, 120, 1e-3, 32))


def frame_with(state, trajectories, **keys):
    truth = Truth(np.zeros(1), np.tile(state, (1, trajectories, 1, 1)))
    return next(simulate("fast", truth, Setup(**keys), extras=ARRAY))


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.floats(0, 72), st.integers(0, 20))
def test_an_echo_is_an_exponential_over_the_virtual_subcarriers(range_m, empty):
    used = np.ones((33, 128), bool)
    used[:, :empty] = False
    grid = Receiver().grid(SMALL, Gate(), used)
    rdm = gated_rdm(array_channels(SMALL, range_m, 0, 0)[0].T, grid)
    aperture = gate_aperture(grid.range, False)
    elements = aperture.resampling @ rdm[:, -grid.velocity.first]
    step = np.exp(2j * np.pi * (range_m - aperture.centre) / aperture.period)
    np.testing.assert_allclose(elements[1:], step * elements[:-1], atol=1e-3)
    np.testing.assert_allclose(np.abs(elements), 1, atol=1e-3)


@both
@pytest.mark.parametrize("receiver", [{}, {"clutter": "mean"}, {"window": "hann"}])
def test_clean_echoes_are_paired_though_they_share_coordinates(estimator, receiver):
    states = np.array([[20, 12, 0.3], [20, 12, -0.2], [20, -21, 0.3], [55, 12, 0.3], [71, 34, -1]])
    channels = sum(array_channels(SMALL, *state) for state in states)
    (found,) = estimate(array_frame([channels], SMALL, **receiver), estimator).state
    assert len(found) == 5
    assert np.abs(found[:, None] - states).max(axis=2).min(axis=0).max() < 0.01


@both
def test_a_quarter_of_a_cell_is_resolved(estimator):
    found = estimate(frame_with([[30, 3, 0.2], [31.5, 3, 0.2]], 20), estimator)
    error_m = np.sort(found.state[..., 0])[:, :2] - [30, 31.5]
    assert np.mean((np.abs(error_m) < 0.75).all(axis=1)) >= 0.9


@both
def test_a_lone_echo_is_within_twice_the_bound(estimator):
    found = estimate(frame_with([[30, 3, 0.2]], 40, snr_db=-20), estimator)
    bound = np.sqrt(pattern_variance(0.01 * 4 * 2048 * 259, Setup().grid))
    assert (rms(found.state[:, 0, :2] - [30, 3], axis=0) < 2 * bound).all()


def test_neither_noise_nor_interference_raises_the_order():
    assert not estimate(frame_with([[np.nan] * 3], 20), esprit).is_filled.any()
    fast = frame_with([[30, 33, 0.2], [50, -30, -0.6]], 20, snr_db=20)
    assert estimate(fast, esprit).is_filled.sum() == 40


@pytest.mark.parametrize("sources", [0, 1, 4])
def test_mdl_counts_independent_sources(sources):
    random = np.random.default_rng(sources)
    data = random.normal(size=(500, sources)) @ random.normal(size=(sources, 12))
    data += random.normal(size=data.shape)
    assert mdl_order(np.linalg.eigvalsh(data.T @ data)[::-1], 500, 10) == sources


def test_music_finds_the_peak_of_a_grid_search():
    frame = array_frame([array_channels(SMALL, 30, 9, 0) + 5 * complex_noise(4, 33, 128)], SMALL)
    subspace, _ = Smoothing(frame.grid, Array(4), 120).subspaces(frame.antenna_rdms[0])
    (peak,) = music(subspace)
    grid = peak + 0.002 * (np.indices((21, 21, 21)).reshape(3, -1).T - 10)
    steering = subspace.steering(grid) @ subspace.whitening.T
    spectrum = np.linalg.norm(steering @ subspace.vectors, axis=1) / np.linalg.norm(
        steering, axis=1
    )
    np.testing.assert_allclose(grid[spectrum.argmax()], peak, atol=1e-12)


def test_too_large_a_gate_is_refused():
    setup = Setup(gate=Gate(range_m=(0, 6000), velocity_mps=(-170, 170)))
    with pytest.raises(InputError, match=r"Narrow gate\.range_m"):
        Smoothing(setup.grid, Array(4), 120)


def test_a_tiny_gate():
    setup = Setup(gate=Gate(range_m=(10, 12), velocity_mps=(2, 4)))
    frame = next(simulate("fast", still([11, 3, 0.2], 1), setup, extras=ARRAY))
    np.testing.assert_allclose(estimate(frame, esprit).state[0, 0], [11, 3, 0.2], atol=0.02)
