"""Symbols at uneven times, on some of the subcarriers, in shorter frames, or as real samples."""

import json

import numpy as np
import pytest
from support import METHODS, complex_noise, public_data, rms

import jcas
from jcas.app.pipeline.radio_file import load_radio
from jcas.files.recording.reader import open_recording
from jcas.files.results.frames import copy_first_frame, read_frames, write_frames

RADIO = {"carrier_hz": 24e9, "bandwidth_hz": 250e6, "subcarriers": 48, "symbols": 40}
RADIO |= {"antennas": 1, "symbol_period_s": 5e-4}
EVERY = np.arange(48) - 24


def channels_at(time_s, indices=EVERY, noise=0.01):
    """(symbol, subcarrier): a mover that starts at 7 m, and clutter 30 dB above it."""
    frequency_hz = 24e9 + indices * 250e6 / 48
    paths = np.exp(-4j * np.pi * np.outer([3, *(7 - 0.8 * time_s)], frequency_hz) / 299792458)
    return 30 * paths[0] + paths[1:] + noise * complex_noise(len(time_s), len(indices))


def uneven_times():
    """Jitter, losses, bursts and a long pause."""
    steps_s = np.random.default_rng(0).choice([1e-4, 5e-4, 5e-4, 6e-4, 1.5e-3], 400)
    return np.cumsum(steps_s) + 2 * (np.arange(400) > 250)


def assert_true(track, atol=2e-3):
    np.testing.assert_allclose(track["range_m"], 7 - 0.8 * track["time_s"], atol=atol)
    np.testing.assert_allclose(track["velocity_mps"], 0.8, atol=atol)


@pytest.fixture
def command(jcas_track):
    jcas_track.radio.write_text(json.dumps({"radio": RADIO}))
    return jcas_track


@pytest.mark.parametrize("window", ["none", "hann"])
def test_symbols_are_taken_as_they_come(command, window):
    np.savez("r.npz", h=channels_at(time_s := uneven_times()), time=time_s)
    assert_true(track := command("r.npz", "--window", window))
    assert len(track) >= 11
    assert "Warning" not in command.printed


@pytest.mark.parametrize("method", METHODS)
def test_every_method_takes_uneven_symbols(command, method):
    np.savez("r.npz", h=channels_at(time_s := uneven_times()[:200], noise=2), time=time_s)
    track = command("r.npz", "--method", method).dropna(subset="range_m")
    assert np.median(np.abs(track["range_m"] - 7 + 0.8 * track["time_s"])) < 0.3


def test_a_counter_without_a_unit_that_wraps_gives_the_period_too(command):
    time_s = uneven_times()[:250]
    counter = ((np.rint(1e6 * time_s) - 50_000) % 2**32).astype(np.uint32)
    np.savez("r.npz", h=channels_at(time_s), timestamp=counter)
    assert "--time-unit" in command.refusal("r.npz", "--times", "timestamp")
    command.radio.write_text(json.dumps({"radio": RADIO | {"symbol_period_s": None}}))
    track = command("r.npz", "--time-unit", "us")
    assert_true(track.assign(time_s=track["time_s"] + 0.05 - 2**32 / 1e6))


def test_times_out_of_order_are_refused(command):
    time_s = uneven_times()
    time_s[[30, 31]] = time_s[[31, 30]]
    np.savez("r.npz", h=channels_at(time_s), time=time_s)
    assert "symbol 31" in command.refusal("r.npz")


def test_dropped_symbols_leave_no_ghost_and_no_bias():
    channels = channels_at(np.arange(400) * 5e-4)
    channels[np.random.default_rng(0).random(400) < 0.4] = np.nan
    track = jcas.track(channels, RADIO, method="multi", recording={"first_time_s": 19.5 * 5e-4})
    assert_true(track.squeeze("detection"))


@pytest.mark.parametrize("is_stamped", [False, True])
def test_stored_frames_keep_their_own_symbols(tmp_path, is_stamped):
    time_s = uneven_times() if is_stamped else np.arange(400) * 5e-4
    channels = channels_at(time_s)
    channels[[5, 90, 91]] = 0
    np.savez(tmp_path / "r.npz", h=channels, time=time_s)
    keys = {f"radio.{key}": x for key, x in RADIO.items()}
    settings, _ = load_radio(None, keys | {"recording.file": str(tmp_path / "r.npz")})
    with open_recording(settings) as recording:
        made, stored = list(recording.frames()), tmp_path / "rdms.nc"
        parameters = {key: getattr(recording, key).model_dump() for key in ("radio", "gate")}
        write_frames(stored, made, recording.time_s, range(1), parameters, recording.grid)
    copy_first_frame(stored, first := tmp_path / "first.nc")
    read = [*read_frames(stored), *read_frames(first)]
    for one, other in zip([*made, made[0]], read, strict=True):
        np.testing.assert_allclose(one.grid.weights, other.grid.weights)
        np.testing.assert_array_equal(one.grid.velocity.offsets, other.grid.velocity.offsets)


def test_indices_place_the_subcarriers_and_junk_is_ignored():
    indices = np.random.default_rng(0).permutation(EVERY)[:25]
    channels = channels_at(np.arange(120) * 5e-4, indices)
    channels[:, 3] = 1e4 * complex_noise(120)
    layout = {"subcarrier_indices": indices, "ignored_subcarriers": [indices[3]]}
    assert_true(jcas.track(channels, RADIO, recording=layout | {"first_time_s": 19.5 * 5e-4}))
    with pytest.raises(jcas.InputError, match="outside the band's -24 to 23"):
        jcas.track(channels, RADIO, recording={"subcarrier_indices": indices + 24})


def test_stored_frames_are_cut_into_shorter_ones(command):
    time_s = (0.1 * np.arange(3)[:, None] + 5e-4 * (np.arange(40) - 19.5)).ravel()
    np.save("r.npy", channels_at(time_s).reshape(3, 40, 48))
    command.radio.write_text(json.dumps({"radio": RADIO | {"frame_period_s": 0.1}}))
    assert_true(track := command("r.npy", "--cut", 18))
    assert len(track) == 6
    assert "only 40 symbols" in command.refusal("r.npy", "--cut", 41)


def test_real_fmcw_samples(command):
    beat = channels_at(np.arange(200) * 5e-4).real
    np.save("r.npy", np.rint(2048 + 50 * beat).astype(np.uint16))
    assert "--real" in command.refusal("r.npy")
    assert_true(command("r.npy", "--real", "--first-time", 19.5 * 5e-4), atol=0.01)
    assert "0 to 13.49 m" in command.printed


def test_the_ray_traced_walker_with_its_own_times(jcas_track):
    with public_data("nist_walker/qdOutput.json").open() as file:
        steps = json.loads(file.readline())
    frequency_hz, stamps = (np.arange(256) - 128) * 1.76e9 / 256, "nist_walker/sensingTiming.csv"
    channels = [
        10 ** (np.array(gain_db) / 20)
        * np.exp(-1j * np.array(phase))
        @ np.exp(-2j * np.pi * np.outer(delay_s, frequency_hz))
        for delay_s, gain_db, phase in zip(
            steps["delay"], steps["gain"], steps["phase"], strict=True
        )
    ]
    np.save("r.npy", channels)
    jcas_track.radio.write_text(
        "radio: {carrier_hz: 60 GHz, bandwidth_hz: 1.76 GHz, subcarriers: 256, symbols: 64, "
        "antennas: 1, symbol_period_s: 625 us}\ngate: {range_m: [0, 10]}"
    )
    track = jcas_track("r.npy", "--times", public_data(stamps), "--time-unit", "ns")
    assert "wanders" not in jcas_track.printed
    body = np.loadtxt(public_data("nist_walker/TargetBase0.dat"), delimiter=",")[:, :3]
    radios = np.array([[[-3.9, 0, 2.8]], [[3, 0, 2.8]]])
    time_s = np.loadtxt(public_data(stamps), delimiter=",", skiprows=1)[:, 0] / 1e9
    range_m = np.interp(track["time_s"], time_s, np.linalg.norm(body - radios, axis=2).mean(axis=0))
    assert len(track) == 10
    assert rms(track["range_m"] - range_m) < 0.3  # its parts lie 0.1 to 0.25 m nearer
