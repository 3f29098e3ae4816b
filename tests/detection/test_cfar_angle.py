"""CFAR over the array's beams, and its choice of a window."""

import logging

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ARRAY, SMALL, array_channels, array_frame, simulate, still

import jcas
from jcas.detection.cfar.choice import cfar_echoes
from jcas.detection.cfar.detector import Detector
from jcas.detection.settings import Cfar
from jcas.engines.setup import Setup
from jcas.radio.array import Array

WIDE = SMALL.model_copy(update={"antennas": 16})
CELLS = np.array([SMALL.range_cell_m, SMALL.velocity_cell_mps])
windows = pytest.mark.parametrize("window", ["none", "hamming"])


def noisy(channels, frames, radio=SMALL):
    """Copies (frame, antenna, symbol, subcarrier) in noise of unit power, as one batch."""
    shape = (frames, radio.antennas, radio.symbols, radio.subcarriers, 2)
    noise = np.random.default_rng(0).standard_normal(shape, np.float32).view(np.complex64)[..., 0]
    return array_frame(list(channels + noise / np.sqrt(2)), radio)


def detect(frame, rate=1e-3, **keys):
    return cfar_echoes(frame, Cfar(**keys), rate, 32)


@windows
@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(-1, 0.3), st.floats(0.5, 1), st.floats(0, 6.28))
def test_two_echoes_that_differ_only_in_angle_are_two(window, angle, amplitude, phase):
    angles = np.array([angle, angle + np.radians(40)])
    first, second = (array_channels(WIDE, 30, 9, x) for x in angles)
    found = detect(noisy(first + amplitude * np.exp(1j * phase) * second, 1, WIDE), window=window)
    np.testing.assert_allclose(np.sort(found.values[0, :, 2]), np.sin(angles), atol=0.02)


@windows
@pytest.mark.parametrize("radio", [SMALL, WIDE], ids=["4", "16"])
def test_errors_of_the_antennas_do_not_make_an_echo_several(window, radio):
    gain_db, phase = np.random.default_rng(1).normal(size=(2, 20, radio.antennas, 1, 1))
    errors = 10 ** (gain_db / 20) * np.exp(1j * np.radians(5) * phase)
    frame = noisy(3 * errors * array_channels(radio, 30, 9, 0.4), 20, radio)
    assert detect(frame, window=window).is_filled.sum() == 20


def test_a_taper_uncovers_an_echo_under_the_sidelobes_of_the_array():
    channels = array_channels(WIDE, 30, 9, 0) + 0.2 * array_channels(WIDE, 30, 9, np.arcsin(0.5))
    frame = noisy(channels, 1, WIDE)
    assert [detect(frame, window=x).is_filled.sum() for x in ("none", "hamming")] == [1, 2]


def test_a_planar_array_gives_both_sines():
    array, directions = Array(8, 4), np.array([[0.3, -0.5], [0.3, 0.6]])
    frame = noisy(array_channels(SMALL, 30, 9, 0), 1)
    rdms = array.steering(*directions.T).sum(axis=0)[:, None, None] * frame.antenna_rdms[0, 0]
    found = Detector(frame.grid, array, Cfar(window="none"), 1e-3, 0).detect(rdms, 8)["values"]
    azimuth, elevation = directions.T
    sines = np.c_[np.sin(azimuth) * np.cos(elevation), np.sin(elevation)]
    np.testing.assert_allclose(found[found[:, 3].argsort(), 2:], sines, atol=0.06)


def test_a_faint_echo_gets_no_window():
    frame = noisy(0.04 * array_channels(SMALL, 30, 9, 0.2), 20)
    chosen, plain, windowed = (detect(frame, window=x) for x in ("auto", "none", "hamming"))
    np.testing.assert_array_equal(chosen.values, plain.values)
    assert not chosen.chose_window.any()
    assert plain.is_filled.sum() > windowed.is_filled.sum() + 4


@pytest.mark.parametrize(
    ("cells", "amplitude", "window"), [(3.5, 0.03, "hamming"), (1.5, -1j, "none")]
)
def test_strong_echoes_get_the_window_that_shows_both(cells, amplitude, window):
    other = array_channels(SMALL, 20 + cells * CELLS[0], 9, 0.2)
    frame = noisy(3 * (array_channels(SMALL, 20, 9, 0.2) + amplitude * other), 1)
    counts = {x: detect(frame, window=x).is_filled.sum() for x in ("auto", "none", "hamming")}
    assert counts == {"none": 1, "hamming": 1} | {"auto": 2, window: 2}
    assert detect(frame).chose_window.item() == (window == "hamming")


def test_trying_both_windows_does_not_raise_the_false_alarms():
    frame = next(simulate("fast", still([30, 9, 0.2], 400), Setup(snr_db=-40), extras=ARRAY))
    assert 0.4 < (detect(frame, 0.4).is_filled.sum() - 400) / (400 * 0.4) < 1


def test_the_choice_is_told_and_recorded_unless_the_window_is_set(caplog):
    simulation = jcas.simulate(frames=2, snr_db=-45)
    with caplog.at_level(logging.WARNING, "jcas"):
        assert (
            "cfar_window_share"
            not in jcas.track(simulation, method="cfar", cfar={"window": "hann"}).attrs
        )
        assert "cfar.window" not in caplog.text
        assert jcas.track(simulation, method="cfar_kalman").attrs["cfar_window_share"] == 0
    assert "cfar.window: chose none" in caplog.text
