"""The micro-Doppler spectrogram, against closed forms and a direct short-time transform."""

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread

import jcas
from jcas.app.cli.main import main
from jcas.detection.spectrogram import spectrogram_of
from jcas.figures.maps import colour_limits

pytestmark = pytest.mark.filterwarnings("error")

KEYS = {"carrier_hz": 6e9, "bandwidth_hz": 2e7, "subcarriers": 16, "symbols": 200, "antennas": 2}
RADIO = jcas.Radio(**KEYS, symbol_period_s=1e-3)
FRAMES, SWING_MPS, STRIDE_HZ, AMPLITUDE = 10, 3, 1, 3
TIME_S = (np.arange(FRAMES * 200) - 99.5) * 1e-3  # from the first frame's centre
SETTINGS = {"gate": {"range_m": (0, 60), "velocity_mps": (-9, 9)}, "receiver": {"clutter": "none"}}


def limb(amplitude=AMPLITUDE):
    """(frame, antenna, symbol, subcarrier): a point that swings about range cell 3, in noise."""
    nearer_m = SWING_MPS / (2 * np.pi * STRIDE_HZ) * np.sin(2 * np.pi * STRIDE_HZ * TIME_S)
    course = amplitude * np.exp(4j * np.pi * nearer_m / RADIO.wavelength_m)
    echo = np.outer(course, np.exp(-2j * np.pi * 3 * np.arange(16) / 16))
    noise = np.random.default_rng(0).normal(0, 0.5**0.5, (FRAMES, 2, 200, 32)).view(complex)
    return echo.reshape(FRAMES, 1, 200, 16) + noise


def spectrogram(channels, **keys):
    recording = {"axes": "frame,antenna,symbol,subcarrier", "first_time_s": 0}
    return jcas.spectrogram(channels, RADIO, recording=recording, **SETTINGS, **keys)


def test_the_ridge_follows_a_swing_that_is_too_quick_for_the_frames():
    power_db = spectrogram(limb(), window_s=0.03)
    expected = SWING_MPS * np.cos(2 * np.pi * STRIDE_HZ * power_db.time_s)
    assert abs(power_db.idxmax("velocity_mps") - expected).max() < RADIO.velocity_cell_mps
    # Hann's window has two thirds of the gain of its 30 symbols by 16 subcarriers.
    gain_db = 10 * np.log10(AMPLITUDE**2 * 16 * 30 * 2 / 3)
    assert power_db.max("velocity_mps").median() == pytest.approx(gain_db, abs=1)


@pytest.mark.parametrize("window_s", [0.04, 1])
def test_it_is_the_short_time_transform_of_the_symbols(window_s):
    power_db = spectrogram(channels := limb(), window_s=window_s).sel(velocity_mps=slice(-6, 6))
    course = (channels @ np.exp(2j * np.pi * 3 * np.arange(16) / 16)).swapaxes(0, 1).reshape(2, -1)
    away = (TIME_S - power_db.time_s.values[:, None]) / min(window_s, 0.2)
    windows = np.cos(np.pi * away) ** 2 * (abs(away) < 0.5)
    tones = np.exp(-4j * np.pi * np.outer(TIME_S, power_db.velocity_mps) / RADIO.wavelength_m)
    power = (abs((course[:, None] * windows) @ tones) ** 2).mean(axis=0).T
    direct_db = 10 * np.log10(power / 16 / (windows**2).sum(axis=1))
    difference_db = (power_db.values - direct_db)[direct_db > 20]
    assert np.ptp(difference_db) < 0.2 and abs(difference_db.mean()) < 1


def test_one_strong_frame_changes_neither_the_others_nor_the_colours():
    channels = limb()
    plain = spectrogram(channels, window_s=1).values
    channels[4] *= 1000
    struck = spectrogram(channels, window_s=1).values
    np.testing.assert_allclose(np.delete(struck - plain, 4, axis=1), 0, atol=0.2)
    np.testing.assert_allclose(colour_limits(struck), colour_limits(plain), atol=2)


def test_a_frame_that_was_not_heard_is_blank():
    channels = limb()
    channels[4] = np.nan
    is_blank = spectrogram(channels, window_s=1).isnull().all("velocity_mps")
    assert np.flatnonzero(is_blank).tolist() == [4]


def test_a_long_run_is_pooled_into_few_columns():
    simulation = jcas.simulate(frames=9, radio={"subcarriers": 256, "symbols": 65})
    whole, pooled = jcas.spectrogram(simulation), spectrogram_of(simulation.frames, 9, None, 3)
    error_mps = whole.idxmax("velocity_mps").values - simulation.truth.velocity_mps.values
    assert abs(error_mps).max() < simulation.frames[0].radio.velocity_cell_mps / 2
    np.testing.assert_allclose(pooled.time_s, whole.time_s[1::3])
    thirds = (10 ** (whole.max("velocity_mps") / 10)).coarsen(time_s=3).mean()
    np.testing.assert_allclose(pooled.snr_db.max(axis=0), 10 * np.log10(thirds), atol=0.3)


@pytest.mark.parametrize(("window_s", "remedy"), [(1e-3, "Give at least 0.005"), (0, "window_s")])
def test_too_short_a_window_is_refused(window_s, remedy):
    with pytest.raises(jcas.InputError, match=remedy):
        spectrogram(limb(), window_s=window_s)


def test_the_command_draws_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("limb.npy", limb())
    keys = {"radio": KEYS | {"symbol_period_s": 1e-3}, "gate": {"range_m": [0, 60]}}
    (tmp_path / "radio.yaml").write_text(str(keys))
    flags = "--radio radio.yaml -o track.csv --spectrogram limb.png --spectrogram-window 30ms"
    with mpl.rc_context():
        main(["track", "limb.npy", *flags.split()])
    assert np.mean(imread("limb.png")[..., :3].max(axis=-1) < 0.3) > 0.3  # a dark background
