from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, rms, simulate, still

from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.cfar.threshold import Threshold, factor, redundancy
from jcas.detection.cfar.window import windowed, windowed_grid
from jcas.detection.settings import Cfar
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.radio.numerology import Gate
from jcas.receiver.chain import gated_rdm
from jcas.receiver.settings import Receiver
from jcas.scene.truth import Truth
from jcas.tracking.conversion import as_targets

FIVE = np.array([[9, -25, 0.3], [21, 30, -0.8], [38, 4, 0], [52, -9, 1], [66, 17, -0.4]])


def detect(frame, rate=1e-3, max_echoes=32, **keys):
    return as_targets(cfar_echoes(frame, Cfar(**keys), rate, max_echoes))


def frame_with(state, trajectories, **keys):
    truth = Truth(np.zeros(1), np.tile(state, (1, trajectories, 1, 1)))
    return next(simulate("fast", truth, Setup(**keys), extras=ARRAY))


@pytest.mark.parametrize("cells", [4, 24, 400])
def test_the_factors_are_the_textbook_ones_for_independent_cells(cells):
    assert factor(Threshold(1e-6), cells) == pytest.approx(cells * (1e6 ** (1 / cells) - 1), 1e-4)
    alpha, left = factor(Threshold(1e-6, 0.75), cells), cells - np.arange(3 * cells // 4)
    assert np.prod(left / (left + alpha)) == pytest.approx(1e-6, 1e-3)


def test_the_redundancy_of_a_quantile_is_that_of_drawn_noise():
    first, other = complex_noise(2, 200_000)
    is_below = np.abs([first, 0.8 * first + 0.6 * other]) ** 2 < np.log(4)
    expected = 1 + np.corrcoef(is_below)[0, 1]
    assert redundancy(np.array([[1, 0.8], [0.8, 1]]), 0.75) == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("clutter", ["none", "mean"])
@pytest.mark.parametrize("first_used", [0, 9])
def test_the_window_is_that_of_a_direct_transform(clutter, first_used):
    used = np.ones((33, 128), bool)
    used[: first_used // 3] = used[:, :first_used] = False
    grid, channel = Receiver(clutter=clutter).grid(SMALL, Gate(), used), complex_noise(128, 33)
    rdm = windowed(gated_rdm(channel, grid), grid, "hann")

    n, m = np.arange(128) - 63.5, np.arange(33) - 16
    across = np.cos(np.pi * n / 128) ** 2 * used.any(axis=0)
    along = np.cos(np.pi * m / 33) ** 2 * used.any(axis=1)
    if clutter == "mean":
        channel = channel - np.average(channel, axis=1, weights=along)[:, None]
    ranges = np.exp(2j * np.pi * np.outer(grid.range.cells, n) / 128) * across / across.sum()
    doppler = np.exp(-2j * np.pi * np.outer(grid.velocity.cells, m) / 33) * along / along.sum()
    error = np.abs(rdm - ranges @ channel @ doppler.T) / rms(np.abs(rdm))
    assert error[2:-2, 2:-2].max() < 1e-4
    assert error[1:-1, 1:-1].max() < 0.02


def test_a_windowed_map_is_not_windowed_again():
    grid = Receiver(window="blackman").grid(SMALL, Gate())
    rdm = complex_noise(*grid.shape)
    assert windowed_grid(grid, "hann") == grid
    assert np.array_equal(windowed(rdm, grid, "hann"), rdm)


@pytest.mark.parametrize(
    ("keys", "receiver", "antennas"),
    [
        ({}, {}, 4),
        ({"window": "none"}, {}, 1),
        ({"statistic": "average"}, {"clutter": "mean"}, 4),
        ({"quantile": 0.75}, {"window": "blackman"}, 4),
    ],
)
def test_noise_gives_false_alarms_near_the_stated_rate(keys, receiver, antennas):
    frame = frame_with([[np.nan] * 3], 400, receiver=receiver)
    frame = frame.holding({"antenna_rdms": frame.antenna_rdms[:, :antennas]})
    assert 0.6 < detect(frame, 0.4, **keys).is_filled.sum() / (400 * 0.4) < 1.25


@settings(max_examples=25, deadline=None, derandomize=True)
@given(
    st.floats(0, 72), st.floats(-35, 35), st.floats(-1.2, 1.2), st.sampled_from(["none", "hann"])
)
def test_a_clean_echo_is_one_exact_detection_anywhere_in_the_gate(r, v, angle, window):
    frame = array_frame([array_channels(SMALL, r, v, angle)], SMALL)
    np.testing.assert_allclose(detect(frame, window=window).state, [[[r, v, angle]]], atol=0.01)


def test_the_variances_are_those_of_the_errors():
    found = detect(frame_with(FIVE[2:3], 300, snr_db=-30))
    scores = (found.state[:, 0] - FIVE[2]) / np.sqrt(found.variance[:, 0])
    np.testing.assert_allclose(rms(scores, axis=0), 1, atol=0.15)


@pytest.mark.parametrize("receiver", [{}, {"clutter": "mean"}])
def test_strong_echoes_leave_no_ghosts(receiver):
    frame = frame_with(FIVE, 10, snr_db=20, receiver=receiver)
    state = detect(frame).state
    assert state.shape == (10, 5, 3)
    assert np.abs(state[:, :, None] - FIVE).max(axis=3).min(axis=1).max() < 0.2
    assert detect(frame, blanks_sidelobes=False).is_filled.sum() > 100


def test_an_ordered_statistic_sees_the_echo_that_an_average_masks():
    channels = 30 * array_channels(SMALL, 20, 0, 0) + array_channels(SMALL, 50, 25, 0)
    frame = array_frame([channels + complex_noise(4, 33, 128)], SMALL)
    assert detect(frame).is_filled.sum() == 2
    assert detect(frame, statistic="average").is_filled.sum() == 1


def test_a_gate_without_training_cells_is_refused():
    setup = Setup(gate=Gate(range_m=(10, 12), velocity_mps=(2, 4)))
    with pytest.raises(InputError, match="Widen the gate"):
        detect(next(simulate("fast", still([11, 3, 0], 1), setup, extras=ARRAY)))


def test_a_gate_of_one_range_cell_trains_along_velocity():
    frame = frame_with([[11, 3, 0.2]], 1, gate=Gate(range_m=(10, 12)))
    np.testing.assert_allclose(detect(frame).state, [[[11, 3, 0.2]]], atol=0.02)
    assert not detect(replace(frame, rdm=0 * frame.rdm)).is_filled.any()
