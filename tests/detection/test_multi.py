"""All echoes of a frame: against the likelihood of the raw samples, and in hard scenes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import least_squares
from scipy.stats import poisson
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, rms, simulate

import jcas
from jcas.engines.setup import Setup
from jcas.radio.numerology import Gate
from jcas.scene.truth import Truth

RADIO = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129})
CELL_M = RADIO.range_cell_m


def scattered(scenes, targets, seed=0):
    low, high = [12, -30, -0.8], [60, 30, 0.8]
    return np.random.default_rng(seed).uniform(low, high, (scenes, targets, 3))


def frame_of(states, engine="fast", **keys):
    return next(simulate(engine, Truth(np.zeros(1), states[None]), Setup(**keys), extras=ARRAY))


def nearest(found, states):
    """The state and the variance of the echo nearest to each target."""
    distance = np.sum(((found.state[:, None] - states[:, :, None]) / [6, 1.4, 0.5]) ** 2, axis=-1)
    slots = np.nan_to_num(distance, nan=np.inf).argmin(axis=-1)[..., None]
    return [np.take_along_axis(values, slots, 1) for values in (found.state, found.variance)]


@settings(max_examples=20)
@given(st.integers(0, 2**31), st.integers(1, 4), st.sampled_from(["none", "hann"]), st.booleans())
def test_clean_echoes_are_found_exactly(seed, targets, window, removes_mean):
    (states,) = scattered(1, targets, seed)
    states[:, 1] = np.sign(states[:, 1]) * np.maximum(abs(states[:, 1]), 3)
    channels = sum(0.6**k * array_channels(RADIO, *state) for k, state in enumerate(states))
    receiver = {"window": window, "clutter": "mean" if removes_mean else "none"}
    channels = channels + 10 * removes_mean + 1e-3 * complex_noise(*channels.shape)
    found = jcas.multi_estimate(array_frame([channels], RADIO, **receiver))
    np.testing.assert_allclose(found.state[0], states, atol=2e-3)


def test_it_maximises_the_joint_likelihood_of_all_samples():
    states = np.array([[30, 10, 0.2], [32, 12, 0.3]])
    echoes = [array_channels(RADIO, *state) for state in states]
    channels = echoes[0] + 0.7j * echoes[1] + complex_noise(4, 129, 64)

    def residual(values):
        atoms = np.transpose([array_channels(RADIO, *x).ravel() for x in values.reshape(2, 3)])
        return (channels.ravel() - atoms @ np.linalg.lstsq(atoms, channels.ravel())[0]).view(float)

    best = least_squares(residual, states.ravel(), x_scale="jac")
    std = np.sqrt(np.diag(np.linalg.inv(2 * best.jac.T @ best.jac))).reshape(2, 3)
    found = jcas.multi_estimate(array_frame([channels], RADIO))
    assert (abs(found.state[0] - best.x.reshape(2, 3)) < 0.15 * std).all()
    np.testing.assert_allclose(np.sqrt(found.variance[0]), std, rtol=0.15)


def test_one_echo_is_what_gridless_finds():
    frame = frame_of(scattered(40, 1), snr_db=-30)
    single, found = jcas.gridless_estimate(frame), jcas.multi_estimate(frame)
    assert found.state.shape == (40, 1, 3)
    assert (abs(found.state[:, 0] - single.state) < 0.15 * np.sqrt(single.variance)).all()
    np.testing.assert_allclose(found.variance[:, 0], single.variance, rtol=0.15)


@pytest.mark.parametrize(("cells", "snr_db", "share"), [(0.1, 0, 0.85), (0.25, -20, 0.9)])
def test_a_close_pair_is_resolved(cells, snr_db, share):
    states = scattered(150, 1).repeat(2, axis=1)
    states[:, 1, 0] += cells * CELL_M
    found = jcas.multi_estimate(frame_of(states, snr_db=snr_db))
    error_m = np.sort(found.state[:, :2, 0]) - states[..., 0]
    assert np.mean((abs(error_m) < cells * CELL_M / 2).all(axis=1)) >= share


def test_an_echo_40_db_below_its_neighbour_is_found():
    states = scattered(100, 1).repeat(2, axis=1)
    states[:, 1, 0] += 1.5 * CELL_M
    strong, weak = frame_of(states[:, :1]), frame_of(states[:, 1:], snr_db=100)
    frame = strong.holding({"antenna_rdms": strong.antenna_rdms + weak.antenna_rdms / 100})
    found, _ = nearest(jcas.multi_estimate(frame), states)
    assert np.mean(abs(found - states)[:, 1, 0] < CELL_M / 4) >= 0.95


@pytest.mark.parametrize(
    ("engine", "radio", "snr_db"), [("fast", jcas.Radio(), 20), ("waveform", RADIO, 20)]
)
def test_five_strong_echoes_raise_no_ghosts_and_have_honest_variances(engine, radio, snr_db):
    states = scattered(300, 5)
    found = jcas.multi_estimate(frame_of(states, engine, radio=radio, snr_db=snr_db), 0.03)
    counts = found.is_filled.sum(axis=1)
    assert counts.min() == 5
    assert (counts - 5).sum() <= 2 * 0.03 * 300
    state, variance = nearest(found, states)
    np.testing.assert_allclose(rms((state - states) / np.sqrt(variance), axis=(0, 1)), 1, rtol=0.1)


@pytest.mark.parametrize("keys", [{}, {"receiver": {"clutter": "mean", "window": "hann"}}])
def test_noise_alone_gives_the_stated_false_alarms(keys):
    frame = frame_of(np.full((1500, 1, 3), np.nan), radio=RADIO, **keys)
    alarms = jcas.multi_estimate(frame, 0.05).is_filled.sum()
    assert poisson.ppf(0.001, 75) <= alarms <= poisson.ppf(0.999, 75)


def test_migration_and_acceleration_raise_the_threshold_and_leave_a_weak_echo_visible():
    radio = RADIO.model_copy(update={"bandwidth_hz": 2e9, "symbol_period_s": 2e-5})
    time_s = (np.arange(129) - 64)[:, None] * radio.symbol_period_s
    range_m = 1.2 - 12 * time_s - 25 * time_s**2 / 2
    frequency_hz = radio.carrier_hz + (np.arange(64) - 31.5) * radio.spacing_hz
    moving = np.exp(-4j * np.pi * frequency_hz * range_m / 299792458)
    channels = (
        moving + 0.003 * array_channels(radio, 1.8, -9, 0.3) + 0.03 * complex_noise(4, 129, 64)
    )
    gate = Gate(range_m=(0.5, 2.2), velocity_mps=(-20, 20))
    found = jcas.multi_estimate(array_frame([channels], radio, gate))
    np.testing.assert_allclose(found.state[0], [[1.2, 12, 0], [1.8, -9, 0.3]], atol=0.06)


@pytest.mark.parametrize("receiver", [{}, {"window": "hann", "clutter": "mean"}], ids=str)
@pytest.mark.parametrize(
    "outsider", [(79.5, -20), (83, -20), (110, -20), (200, -20), (50, 39), (50, -48), (80, 40)]
)
def test_a_strong_mover_outside_the_gate_gives_no_echo_and_hides_none(outsider, receiver):
    channels = array_channels(RADIO, 30, 10, 0.2) + 30 * array_channels(RADIO, *outsider, -0.4)
    frame = array_frame([channels + complex_noise(4, 129, 64)], RADIO, **receiver)
    np.testing.assert_allclose(jcas.multi_estimate(frame).state[0], [[30, 10, 0.2]], atol=0.1)


def test_a_frame_beyond_the_limit_keeps_its_strongest_and_is_flagged():
    states = np.column_stack([10 + 8 * np.arange(7), 9 * np.arange(7) - 27, np.linspace(-1, 1, 7)])
    echoes = [0.7**k * array_channels(RADIO, *state) for k, state in enumerate(states)]
    channels = np.array([sum(echoes), sum(echoes[:3])]) + complex_noise(2, 4, 129, 64)
    found = jcas.multi_estimate(array_frame(channels, RADIO), max_echoes=3)
    assert found.overflow.tolist() == [True, False]
    np.testing.assert_allclose(found.state, [states[:3]] * 2, atol=0.5)


def test_an_empty_frame_and_one_antenna():
    radio = RADIO.model_copy(update={"antennas": 1})
    two = array_channels(radio, 30, 10, 0) + array_channels(radio, 50, -5, 0) / 2
    found = jcas.multi_estimate(array_frame([0 * two, two], radio))
    assert found.is_filled.tolist() == [[False, False], [True, True]]
    np.testing.assert_allclose(found.state[1, :, :2], [[30, 10], [50, -5]], atol=1e-3)


def test_a_cluster_of_three_is_seldom_taken_for_four():
    offsets = np.random.default_rng(1).uniform(-0.2, 0.2, (150, 3, 3)) * [6, 1.4, 0.1]
    counts = jcas.multi_estimate(frame_of(scattered(150, 1) + offsets)).is_filled.sum(axis=1)
    assert np.mean(counts == 3) > 0.9
    assert np.mean(counts > 3) < 0.04


@pytest.mark.parametrize(
    ("gains", "apart_m"),
    [(np.exp(1j * np.radians([0, 5, -4, 2])), 3), ([1, 1.1, 0.9, 1], 3), ([1, 1, 0, 1], 12)],
)
def test_a_real_arrays_errors_split_no_echo_and_merge_no_pair(gains, apart_m):
    states = np.array([[30, 10, 0.3], [30 + apart_m, 10, 0.3], [55, -20, -0.4]])
    channels = sum(1j**k * array_channels(RADIO, *state) for k, state in enumerate(states))
    channels = (channels + 0.1 * complex_noise(4, 129, 64)) * np.reshape(gains, (4, 1, 1))
    frame = array_frame([channels], RADIO)
    (found,) = jcas.multi_estimate(frame, antenna_error=0.1).state
    np.testing.assert_allclose(found[np.argsort(found[:, 0])], states, atol=0.1)


def test_a_frame_without_the_array_is_refused():
    with pytest.raises(jcas.InputError, match="NEEDS"):
        jcas.multi_estimate(frame_of(scattered(1, 1)).holding({}))
