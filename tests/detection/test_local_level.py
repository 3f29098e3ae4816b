"""The local level: a flawed radio's echoes count once, and uneven noise keeps the stated rate."""

import numpy as np
import pytest
from scipy.stats import poisson
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, simulate

import jcas
from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.false_alarms import expected_peaks, threshold_inside
from jcas.detection.likelihood.pursuit import pursued_echoes
from jcas.detection.likelihood.several import joint_echoes
from jcas.detection.likelihood.strongest import strongest_inside
from jcas.detection.settings import Cfar
from jcas.detection.subspace.decomposition import subspace_echoes
from jcas.detection.subspace.esprit import esprit
from jcas.engines.setup import Setup
from jcas.metrics.detection import detection_probability
from jcas.scene.truth import Truth

FLAWS = {"antenna_gain_error_db": 1, "antenna_phase_error_deg": 5, "ripple_db": 0.5}
CELLS = np.array([jcas.Radio().range_cell_m, jcas.Radio().velocity_cell_mps, 0.5])
RADIO = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129})


def frame_of(states, **keys):
    return next(simulate("fast", Truth(np.zeros(1), states[None]), Setup(**keys), extras=ARRAY))


def lone(scenes):
    return np.random.default_rng(0).uniform([20, -20, -0.3], [45, 20, 0.3], (scenes, 1, 3))


def noise(scenes, **keys):
    return frame_of(np.full((scenes, 1, 3), np.nan), **keys)


def multi(frame, rate=1e-3, antenna_error=0.0):
    return joint_echoes(frame, rate, 16, antenna_error)


@pytest.mark.parametrize("snr_db", [-25, 20])
@pytest.mark.parametrize(
    "keys",
    [{}, {"radio": {"antennas": 1}}, {"receiver": {"window": "hann", "clutter": "mean"}}],
    ids=str,
)
def test_a_flawed_radio_counts_an_echo_once(snr_db, keys):
    found = multi(frame_of(lone(20), snr_db=snr_db, impairments=FLAWS, **keys))
    assert found.is_filled[:, 0].all()
    assert found.is_filled.sum() <= 22


def test_its_flaws_hide_no_weaker_target_and_are_in_the_variances():
    states = lone(40) + np.array([[0, 0, 0], [1, 2.5, 0.2]]) * CELLS
    found = multi(frame_of(states, impairments=FLAWS, scene={"power_spread_db": 18}))
    assert found.is_filled.sum() <= 84
    errors = found.state[:, :2] - states
    assert (np.abs(errors) < CELLS / 4).all()
    assert (np.abs(errors[:, 0]) < 2 * np.sqrt(found.variance[:, 0])).mean(axis=0).min() > 0.85
    assert np.median(np.abs(errors[:, 0, 2]) / np.sqrt(found.variance[:, 0, 2])) > 0.25


@pytest.mark.parametrize(
    ("offsets", "spread_db"),
    [([[0, 0, 0.25]], 0), ([[0.5, 0, 0], [1, 0, 0]], 0), ([[1.5, 0, 0], [-2.6, 0, 0]], 40)],
)
def test_clean_points_in_one_column_are_targets(offsets, spread_db):
    states = lone(20) + np.array([[0, 0, 0], *offsets]) * CELLS
    found = multi(frame_of(states, scene={"power_spread_db": spread_db}))
    assert np.mean(found.is_filled.sum(axis=1) == states.shape[1]) >= 0.85


def test_a_stated_antenna_error_is_allowed_even_where_it_looks_like_a_target():
    channels = array_channels(RADIO, 30, 10, 0) + 0.1 * array_channels(RADIO, 30, 10, 0.6)
    frame = array_frame([channels + 0.03 * complex_noise(4, 129, 64)], RADIO)
    assert [multi(frame, antenna_error=x).is_filled.sum() for x in (0, 0.1)] == [2, 1]


@pytest.mark.parametrize(
    "hump", [{"noise_hump_db": 10}, {"noise_hump_db": 20, "noise_hump_width_m": 4}]
)
def test_a_hump_of_noise_raises_no_false_alarms(hump):
    frame = noise(100, impairments=hump)
    assert multi(frame, 0.05).is_filled.sum() <= poisson.ppf(0.999, 5)
    assert strongest_inside(frame, 0.05).detected.sum() <= poisson.ppf(0.999, 5)


def test_an_echo_below_the_humps_peaks_is_found_beside_it():
    states = np.tile([8.0, 10, 0.2], (20, 1, 1))
    hump = {"noise_hump_db": 15, "noise_hump_range_m": 55, "noise_hump_width_m": 10}
    frame = frame_of(states, snr_db=-44, impairments=hump)  # 19 dB after all gains
    for found in (multi(frame), strongest_inside(frame, 1e-3)):
        is_found = found.detected[:, 0] & (np.abs(found.state - states)[:, 0, 0] < 2)
        assert is_found.mean() >= 0.9
        assert np.median(found.snr_db[is_found, 0]) == pytest.approx(19, abs=2)


def test_strong_echoes_that_fill_a_row_are_no_noise():
    states = np.column_stack([np.full(4, 15), [-25, -9, 8, 24], np.full(4, 0.2)])
    channels = sum(array_channels(RADIO, *state) for state in states)
    frame = array_frame([channels + 0.1 * complex_noise(4, 129, 64)], RADIO)
    assert multi(frame).is_filled.sum() == 4
    assert strongest_inside(frame, 1e-3).detected.all()


DETECTORS = {
    "multi": multi,
    "omp": lambda frame, rate: pursued_echoes(frame, rate, 16, 10),
    "cfar": lambda frame, rate: cfar_echoes(frame, Cfar(), rate, 16),
    "esprit": lambda frame, rate: subspace_echoes(frame, esprit, 60, rate, 16),
    "gridless": strongest_inside,
}


@pytest.mark.parametrize("name", ["multi", "omp", "cfar"])
def test_the_rate_is_the_mean_number_of_false_alarms(name):
    alarms = DETECTORS[name](noise(30), 2).detected.sum()
    assert alarms / 30 == pytest.approx(2, rel=0.4)


def test_one_echo_at_most_is_always_reported_from_a_rate_of_1_on():
    assert strongest_inside(noise(10), 3).detected.all()


def test_the_threshold_and_the_theory_go_on_above_a_rate_of_1():
    setup = Setup(snr_db=-54)
    height = threshold_inside(5, setup.grid, 4)
    assert expected_peaks(np.array(height), setup.grid, antennas=4, with_edges=False) == (
        pytest.approx(5, rel=0.1)
    )
    chances = [detection_probability(setup, np.array([30, 10, 0]), x) for x in (0.1, 1, 5)]
    assert 0 < chances[0] < chances[1] < chances[2] < 1


@pytest.mark.parametrize("name", DETECTORS)
def test_every_detector_gives_the_echos_power(name):
    channels = 0.1 * array_channels(RADIO, 30, 10, 0) + 0.01 * complex_noise(4, 129, 64)
    found = DETECTORS[name](array_frame([channels], RADIO), 1e-3)
    assert found.power_db[0, 0] == pytest.approx(-20, abs=1)
