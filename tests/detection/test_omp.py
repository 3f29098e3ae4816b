"""Matching pursuit: against the algorithm on the raw samples, the bound and its stated rate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import poisson
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, rms, simulate

from jcas.detection.detections import without_faint
from jcas.engines.setup import Setup
from jcas.methods.runner.registry import find_method
from jcas.metrics.bounds import bound_variances
from jcas.scene.truth import Truth
from jcas.study.schema import Study

RADIO = SMALL.model_copy(update={"subcarriers": 32})
CELLS = np.array([RADIO.range_cell_m, RADIO.velocity_cell_mps, 0.5])
GATE = Study(gate={"range_m": (0, 150), "velocity_mps": (-100, 100)}).gate


def omp(frame, **keys):
    return without_faint(next(find_method("omp").fed([frame], vars(Study(**keys)))).detections)


def places_of(found):
    range_m, velocity_mps, angle_rad = found.state[0].T
    return np.column_stack([range_m, velocity_mps, np.sin(angle_rad)]) / CELLS


def frame_of(states, **keys):
    return next(simulate("fast", Truth(np.zeros(1), states[None]), Setup(**keys), extras=ARRAY))


def atom(place):
    """Of unit norm, at a place in cells: (antenna, symbol, subcarrier) flattened."""
    range_m, velocity_mps, sine = place * CELLS
    signal = array_channels(RADIO, range_m, velocity_mps, np.arcsin(sine)).ravel()
    return signal / np.linalg.norm(signal)


def direct_nomp(channels, rounds, threshold=25):
    """On the samples themselves, whose noise has unit power. Returns places in cells."""

    def climbed(place, samples):
        return minimize(lambda x: -np.log(abs(np.vdot(atom(x), samples))), place, tol=1e-5).x

    places, samples, size = [], channels.ravel(), 4 * np.array(channels.shape)
    residual = samples
    while True:
        power = abs(np.fft.fftn(residual.reshape(channels.shape), size, (0, 1, 2))) ** 2
        if power.max() / samples.size < threshold:
            return np.array(places)
        bins = (np.unravel_index(power.argmax(), size) + size // 2) % size - size // 2
        places.append(climbed(bins[::-1] / [-4, 4, 4], residual))
        for is_last in [False] * rounds + [True]:
            atoms = np.transpose([atom(place) for place in places])
            gains = np.linalg.lstsq(atoms, samples)[0]
            residual = samples - atoms @ gains
            for index in range(0 if is_last else len(places)):
                alone = residual + gains[index] * atom(places[index])
                places[index] = climbed(places[index], alone)
                residual = alone - np.vdot(own := atom(places[index]), alone) * own


@pytest.mark.parametrize("rounds", [0, 8])
def test_it_is_the_algorithm_on_the_raw_samples(rounds):
    places = np.array([[5.1, 1.2, 0.3], [6.3, 1.5, 0.6], [9.4, -2.3, -1.1]])
    samples = np.array([26, 19j, 10]) @ [atom(place) for place in places]
    channels = samples.reshape(4, 33, 32) + complex_noise(4, 33, 32)
    found = omp(array_frame([channels], RADIO, GATE), omp_rounds=rounds)
    std = np.sqrt(found.noise_variance[0]) / CELLS
    assert (abs(places_of(found) - direct_nomp(channels, rounds)) < 0.2 * std).all()


def test_cyclic_refinement_resolves_a_pair_that_cancellation_alone_overcounts():
    places = np.array([[5.1, 1.2, 0.3], [5.8, 1.3, 0.3]])
    samples = np.array([400, 300j]) @ [atom(place) for place in places]
    frame = array_frame([samples.reshape(4, 33, 32) + complex_noise(4, 33, 32)], RADIO, GATE)
    np.testing.assert_allclose(places_of(omp(frame)), places, atol=0.02)
    assert omp(frame, omp_rounds=0).is_filled.sum() > 2


@settings(max_examples=12)
@given(st.integers(0, 2**31), st.sampled_from(["none", "hann"]), st.booleans())
def test_clean_echoes_are_found_exactly(seed, window, removes_mean):
    places = [[2, 2, -1], [6, -3, 0], [10, 3, 1]] + np.random.default_rng(seed).random((3, 3)) / 2
    samples = np.array([1e4, 3e3j, -1e3]) @ [atom(place) for place in places]
    channels = samples.reshape(4, 33, 32) + 1e3 * removes_mean + complex_noise(4, 33, 32, seed=seed)
    receiver = {"window": window, "clutter": "mean" if removes_mean else "none"}
    found = omp(array_frame([channels], RADIO, GATE, **receiver), false_alarm_rate=1e-5)
    np.testing.assert_allclose(places_of(found), places, atol=5e-3)


@pytest.mark.parametrize("targets", [0, 2])
def test_false_alarms_come_at_the_stated_rate(targets):
    frames, rate = 400, 0.15
    states = np.tile([[20, 10, 0.3], [50, -15, -0.4]] if targets else np.nan, (frames, 1, 1))
    frame = frame_of(np.broadcast_to(states, (frames, 2, 3)), snr_db=-38)
    extra = omp(frame, false_alarm_rate=rate).is_filled.sum(axis=1) - targets
    low, high = poisson.interval(0.999, rate * frames)
    assert extra.min() == 0
    assert low < np.count_nonzero(extra) < high


def test_its_errors_and_variances_are_at_the_bound():
    states = np.random.default_rng(0).uniform([10, -5, -1], [25, 5, 1], (200, 2, 3))
    states[:, 1, 0] += 40
    found = omp(frame_of(states, snr_db=-30))
    order = np.argsort(found.state[..., 0])[:, :2, None]
    state, variance = (np.take_along_axis(x, order, 1) for x in (found.state, found.variance))
    bounds = bound_variances(Setup(snr_db=-30), states.reshape(-1, 3))
    error = (state - states).reshape(-1, 3) * [1, 1, np.degrees(1)]
    for axis, key in enumerate(("range_crb_m", "velocity_crb_mps", "angle_known_crb_deg")):
        assert rms(error[:, axis] / np.sqrt(bounds[key])) == pytest.approx(1, abs=0.12)
    np.testing.assert_allclose(rms((state - states) / np.sqrt(variance), (0, 1)), 1, atol=0.12)
