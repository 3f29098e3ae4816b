"""What real radios and real targets do, in public data and in scenes built from the definition."""

import json

import numpy as np
import pytest
import xarray as xr
from scipy.stats import binomtest
from support import METHODS, point_channel, public_data, rms

import jcas

WIDE = jcas.Radio(
    carrier_hz=28e9, bandwidth_hz=1e9, subcarriers=128, symbols=64, antennas=1, symbol_period_s=4e-4
)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape[:-1], 2 * shape[-1])).view(complex)


def rays(name):
    with public_data(f"nist_qd/pointTargetPassiveSensing_{name}.json").open() as file:
        first = json.loads(file.readline())
    return [np.array(first[key]) for key in ("delay", "gain", "phase")]


def test_the_ray_traced_room(jcas_track):
    delay_s, gain_db, phase = rays("qdOutput")
    frequency_hz = (np.arange(256) - 128) * 1.76e9 / 256
    tones = np.exp(-2j * np.pi * delay_s[..., None] * frequency_hz)
    np.save("room.npy", np.einsum("tr,trk->tk", 10 ** (gain_db / 20) * np.exp(-1j * phase), tones))
    jcas_track.radio.write_text(
        "radio: {carrier_hz: 60 GHz, bandwidth_hz: 1.76 GHz, subcarriers: 256, symbols: 32, "
        "antennas: 1, symbol_period_s: 3.9 ms}"
    )
    track = jcas_track("room.npy", "--axes", "symbol,subcarrier")
    range_m = rays("qdTargetOutput")[0].reshape(8, 32) * 299792458 / 2
    np.testing.assert_allclose(track["range_m"], range_m.mean(axis=1), atol=0.01)
    velocity_mps = (range_m[:, 0] - range_m[:, -1]) / (31 * 3.9e-3)
    np.testing.assert_allclose(track["velocity_mps"], velocity_mps, atol=0.01)


def test_the_measured_fmcw_frame_shows_the_mover_and_not_the_leakage(jcas_track):
    words = np.load(public_data("openradar/simple_frame_1.npy"))
    np.save("fmcw.npy", np.stack([words.real, words.imag], -1).astype(np.uint16).astype(np.int16))
    jcas_track.radio.write_text(
        "radio: {carrier_hz: 77.42e9, bandwidth_hz: 3.072e9, subcarriers: 128, symbols: 128, "
        "antennas: 1, symbol_period_s: 184e-6}"
    )
    flags = ["fmcw.npy", "--axes", "symbol,subcarrier", "--conjugate"]
    (row,) = jcas_track(*flags).itertuples()
    # The reference values are those of whole bins, so they hold to half a cell.
    assert row.range_m == pytest.approx(2.00, abs=0.0244)
    assert row.velocity_mps == pytest.approx(0.66, abs=0.041)
    assert jcas_track(*flags, "--clutter", "none")["range_m"][0] < 0.1


def walker(frames=150):
    """A torso and four limbs, which swing about it and at times outshine it."""
    rng = np.random.default_rng(1)
    time_s = np.arange(frames) * WIDE.frame_interval_s
    range_m, channels = 12 - 1.3 * time_s, []
    for now_s, torso_m in zip(time_s, range_m, strict=True):
        swing = 2 * np.pi * 0.9 * now_s + np.array([0, 0, np.pi, 0.4, np.pi + 0.4])
        reach_m = np.array([0.01, 0.35, 0.35, 0.2, 0.2])
        amplitudes = np.array([1, 0.5, 0.5, 0.35, 0.35]) * rng.normal(size=10).view(complex)
        parts = zip(
            amplitudes, reach_m * np.sin(swing), 1.8 * np.pi * reach_m * np.cos(swing), strict=True
        )
        channels.append(sum(a * point_channel(WIDE, torso_m - x, 1.3 + v).T for a, x, v in parts))
    return range_m, np.array(channels) + noise(frames, 64, 128) + 30 * noise(128, seed=2)


def test_a_walking_person_does_not_throw_the_tracker_off(caplog):
    range_m, channels = walker()
    single, tracked = (
        jcas.track(channels, WIDE, method=x) for x in ("gridless", "gridless_kalman")
    )
    assert "further movers" not in caplog.text
    error_m = tracked["range_m"].values - range_m
    assert rms(error_m) < rms(single["range_m"].values - range_m) / 2
    assert np.abs(error_m[10:]).max() < 0.2
    # The SNR alone would promise a fraction of a millimetre.
    assert 0.5 < rms(tracked["range_std_m"].values) / rms(error_m) < 2
    assert np.mean(np.abs(error_m) < 1.96 * tracked["range_std_m"]) >= 0.85


@pytest.mark.parametrize("method", ["gridless", "gridless_kalman", "gridless_smoother"])
def test_no_frame_of_the_ray_traced_walker_claims_to_be_far_the_best(method, caplog):
    with public_data("nist_walker/qdOutput.json").open() as file:
        steps = json.loads(file.readline())
    time_ns = np.loadtxt(public_data("nist_walker/sensingTiming.csv"), delimiter=",", skiprows=1)
    channels = np.full((10, 64, 256), np.nan, complex)
    frequency_hz = (np.arange(256) - 128) * 1.76e9 / 256
    for index, slot in enumerate(np.rint(time_ns[:, 0] / 625e3).astype(int)):
        delay_s, gain_db, phase = (np.array(steps[x][index]) for x in ("delay", "gain", "phase"))
        tones = np.exp(-2j * np.pi * np.outer(delay_s, frequency_hz))
        channels[divmod(slot, 160)] = 10 ** (gain_db / 20) * np.exp(-1j * phase) @ tones
    radio = {"carrier_hz": 60e9, "bandwidth_hz": 1.76e9, "subcarriers": 256, "symbols": 64}
    radio |= {"antennas": 1, "symbol_period_s": 625e-6, "frame_period_s": 0.1}
    track = jcas.track(channels, radio, method=method, gate={"range_m": (0, 10)})
    for std in (track["range_std_m"], track["velocity_std_mps"]):
        assert std.min() > std.median() / 10
    assert "further movers" not in caplog.text


def test_two_scatterers_in_one_cell_widen_the_interval():
    rng = np.random.default_rng(0)
    parts = np.array([point_channel(WIDE, 6 + offset_m, 2).T for offset_m in (-0.02, 0.02)])
    channels = np.tensordot(rng.normal(size=(200, 4)).view(complex), parts, 1)
    track = jcas.track(channels + 0.01 * noise(200, 64, 128), WIDE, method="gridless")
    # The noise alone would allow a hundredth of a millimetre.
    assert 0.3 < track["range_std_m"].median() / abs(track["range_m"] - 6).median() < 3


@pytest.mark.parametrize("method", ["gridless_kalman", "rdm"])
def test_noise_alone_gives_the_stated_false_alarm_rate(method):
    radio = WIDE.model_copy(update={"subcarriers": 24, "symbols": 20})
    channels = noise(2500, 20, 24) + 30 * noise(24, seed=2)
    track = jcas.track(channels, radio, method=method, false_alarm_rate=0.02)
    assert binomtest(int(track["detected"].sum()), 2500, 0.02).pvalue > 0.01
    if method == "rdm":
        assert (track["range_m"].notnull() == track["detected"]).all()


def test_noiseless_clutter_is_no_target():
    channels = np.tile(30 * noise(128), (3, 64, 1))
    assert not jcas.track(channels, WIDE)["detected"].any()


def moving_point(frames=8, offset_m=0.0):
    time_s = np.arange(frames) * WIDE.frame_interval_s
    channels = [point_channel(WIDE, 6 + offset_m - 2 * now_s, 2).T for now_s in time_s]
    return time_s, np.array(channels) + 0.1 * noise(frames, 64, 128)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_follows_a_target_that_comes_and_goes(method):
    time_s, channels = moving_point(frames=30)
    is_there = np.arange(30) % 15 > 4
    channels[~is_there] = noise(10, 64, 128)
    track = jcas.track(channels, WIDE, method=method)
    if "track" in track.dims:  # a track is reported once it is confirmed
        is_there &= (np.arange(30) % 15 > 6) | track["detected"].any("track").values
    if slots := set(track["range_m"].dims) - {"frame"}:
        assert track["detected"].sum(slots).max() == 1
        track = track[["range_m", "detected"]].where(track["detected"]).sum(slots)
    assert (track["detected"] == is_there).all()
    error_m = (track["range_m"] - (6 - 2 * time_s))[is_there]
    assert np.abs(error_m).max() < WIDE.range_cell_m / 2 + 0.04


def test_a_gap_of_weeks():
    time_s, channels = moving_point()
    stamps = {"time": ("frame", time_s + 1e6 * (np.arange(8) > 3))}
    array = xr.DataArray(channels, stamps, ("frame", "symbol", "subcarrier"))
    track = jcas.track(array, WIDE, method="gridless_smoother")
    assert track["time_s"][-1] > 1e6
    np.testing.assert_allclose(track["range_m"], 6 - 2 * time_s, atol=1e-3)


@pytest.mark.parametrize(
    ("radio", "keys", "warning"),
    [
        (WIDE, {}, None),
        (WIDE.model_copy(update={"frame_period_s": 0.0512}), {}, "changes 0.5 times as fast"),
        (WIDE.model_copy(update={"frame_period_s": 0.0512}), {}, "Doppler is aliased"),
        (WIDE, {"gate": {"velocity_mps": (-1.5, 1.5)}}, "lie on the gate's edge"),
    ],
)
def test_a_wrong_clock_or_gate_draws_a_warning(caplog, radio, keys, warning):
    jcas.track(moving_point()[1], radio, **keys)
    assert warning in caplog.text if warning else "Warning" not in caplog.text


def test_the_papers_filter_constants_can_be_set():
    _, channels = moving_point()
    trusting = {"measurement_variance": (1e-9, 1e-9, 1e-9), "prediction_variance": (1, 1, 1)}
    filtered = jcas.track(channels, WIDE, method="kalman", kalman=trusting)
    np.testing.assert_allclose(
        filtered["range_m"], jcas.track(channels, WIDE, method="rdm")["range_m"]
    )


def test_a_truth_file_gives_the_errors_and_the_calibration(jcas_track):
    time_s, channels = moving_point(offset_m=1.234)
    np.save("r.npy", channels)
    jcas_track.radio.write_text(json.dumps({"radio": WIDE.model_dump()}))
    rows = "".join(f"{1e3 * now_s:.3f};{600 - 200 * now_s:.3f}\r\n" for now_s in time_s[[0, -1]])
    (jcas_track.folder / "truth.csv").write_text(
        "Zeit\nt (ms);Range [cm]\n" + rows.replace(".", ","), "utf-16"
    )
    jcas_track("r.npy", "--truth", "truth.csv", "--plot", "track.png")
    assert "Range RMSE 1.23 m" in jcas_track.printed
    assert (jcas_track.folder / "track.png").read_bytes().startswith(b"\x89PNG")
    (advice,) = [word for word in jcas_track.printed.split() if word.startswith("--range-offset")]
    np.testing.assert_allclose(jcas_track("r.npy", advice)["range_m"], 6 - 2 * time_s, atol=1e-3)
    assert "Align the clocks" in jcas_track.refusal(
        "r.npy", "--truth", "truth.csv", "--first-time", 9
    )


def test_a_window_or_the_joint_fit_uncovers_a_target_beside_a_strong_mover_outside_the_gate():
    channels = point_channel(WIDE, 5, 2).T + 300 * point_channel(WIDE, 9.1, 2.9).T + noise(64, 128)
    keys = {"gate": {"range_m": (0, 7)}, "recording": {"conjugate": False, "order": "ascending"}}

    def range_m(method, window):
        track = jcas.track(channels, WIDE, method=method, receiver={"window": window}, **keys)
        return float(track["range_m"][0])

    assert np.isnan(range_m("zp", "none"))
    assert abs(range_m("zp", "hann") - 5) < 0.01
    assert abs(range_m("gridless_kalman", "none") - 5) < 0.01
