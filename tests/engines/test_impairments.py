"""Each impairment against its closed form, and all of them together."""

import json

import numpy as np
import pytest
import yaml
from release.program import command
from scipy.integrate import quad

import jcas
from jcas.engines import waveform
from jcas.engines.front_end import quantised, resampled
from jcas.engines.oscillator import oscillator_frames, phase_noise_density
from jcas.engines.setup import Setup
from jcas.errors import InputError
from jcas.files.results.frames import read_frames
from jcas.files.results.truth import write_truth
from jcas.radio.numerology import Radio
from jcas.scene.randomness import Stream, generators
from jcas.scene.truth import Truth
from jcas.study.jobs import simulate

N, M, PERIOD_S = 64, 64, 2e-3
RADIO = {
    "carrier_hz": 5.3e9,
    "bandwidth_hz": 40e6,
    "subcarriers": N,
    "cyclic_prefix": 16,
    "symbols": M,
    "antennas": 3,
    "symbol_period_s": PERIOD_S,
}
GATE = {"range_m": [0, 35], "velocity_mps": [-4, 4]}
LINK = {
    "engine": "waveform",
    "snr_db": -10,
    "radio": RADIO | {"transmitter_m": [-8, 3]},
    "gate": GATE,
    "trajectory": {"model": "pedestrian", "start_range_m": [12, 25], "heading_deg": [0, 0]},
    "clutter": {"direct_path_db": 25},
    "receiver": {"clutter": "mean", "sync": "static"},
}
PACKETS = {"random_phase": True, "delay_jitter_s": 50e-9, "gain_jitter_db": 1, "lost_share": 0.03}
ALL = PACKETS | {
    "carrier_offset_hz": 2e3,
    "timing_offset_s": 30e-9,
    "clock_offset_ppm": 20,
    "phase_noise": "tr38803",
    "phase_noise_rad": 0.01,
    "antenna_gain_error_db": 0.2,
    "antenna_phase_error_deg": 1,
    "adc_bits": 8,
}
TONES = np.arange(N) - (N - 1) / 2


def still(range_m, frames, trajectories=1):
    state = np.tile([range_m, 0.0, 0.0], (frames, trajectories, 1))
    return Truth(np.arange(frames) * M * PERIOD_S, state)


def errors(frames=1, trajectories=1, range_m=10, radio=RADIO, **impairments):
    """(frame, trajectory, antenna, symbol, subcarrier): a still echo's channel over its ideal."""

    def channels(keys):
        setup = Setup(radio=radio, gate=GATE, snr_db=100, impairments=keys)
        streams = generators(1, Stream.SIGNAL, range(trajectories))
        made = waveform.simulate(still(range_m, frames, trajectories), setup, streams, ["channels"])
        return np.array([frame.channels for frame in made], complex)

    return channels(impairments) / channels({})


def delays(ratio):
    """In samples, from the slope of the phase over the subcarriers."""
    return -np.unwrap(np.angle(ratio)) @ TONES / (TONES @ TONES) * N / (2 * np.pi)


def test_a_carrier_offset_turns_the_symbols_and_leaks_between_subcarriers():
    offset_hz = 62_600.0
    ratio, share = errors(frames=2, carrier_offset_hz=offset_hz), offset_hz / (40e6 / N)
    common = ratio.mean(axis=-1)[:, 0, 0].ravel()  # through both frames
    turns = np.exp(2j * np.pi * offset_hz * PERIOD_S)
    np.testing.assert_allclose(np.angle(common[1:] / common[:-1] / turns), 0, atol=0.15)
    assert np.abs(common).mean() == pytest.approx(np.sinc(share), rel=2e-3)
    assert ratio.var(axis=-1).mean() == pytest.approx(1 - np.sinc(share) ** 2, rel=0.07)


def test_a_timing_offset_is_a_delay():
    ramp = np.exp(-2j * np.pi * TONES * 40e6 / N * 30e-9)
    np.testing.assert_allclose(errors(timing_offset_s=30e-9) / ramp, 1, atol=1e-4)


def test_a_fast_clock_drifts_by_up_to_half_a_sample_and_stretches_each_symbol():
    drift = 1e-6 * 40e6 * PERIOD_S * (np.arange(2 * M) - (M - 1) / 2)
    found = delays(errors(frames=2, clock_offset_ppm=1)[:, 0, 0]).ravel()
    np.testing.assert_allclose(np.exp(2j * np.pi * found), np.exp(2j * np.pi * drift), atol=1e-3)
    assert np.abs(found).max() < 0.501
    # Subcarrier k is off by εk spacings, and leaks (πεk)²/3. The band's edge keeps some of it.
    ratio = errors(clock_offset_ppm=1000)  # a whole number of samples in each period
    leaked = np.mean(np.abs(ratio - 1) ** 2)
    assert leaked == pytest.approx(np.mean((np.pi * 1e-3 * TONES) ** 2 / 3), rel=0.1)


def test_resampling_is_that_of_the_tones_themselves():
    def tones(samples):
        return np.exp(2j * np.pi * np.outer([-32, -5, 31], samples) / N)

    found = resampled(tones(np.arange(N)), 0.015)
    np.testing.assert_allclose(found, tones((N - 1) / 2 + TONES / 1.015), atol=1e-6)


def test_each_packet_has_its_own_phase_delay_and_gain_at_all_antennas():
    ratio = errors(frames=20, **PACKETS)[:, 0].swapaxes(0, 1).reshape(3, -1, N)
    np.testing.assert_allclose(ratio[0], ratio[2], atol=1e-3)
    is_lost = ~ratio[0].any(axis=1)
    assert is_lost.mean() == pytest.approx(0.03, abs=0.015)
    ratio = ratio[0, ~is_lost]
    assert np.std(20 * np.log10(np.abs(ratio[:, 0]))) == pytest.approx(1, rel=0.06)
    assert delays(ratio).std() == pytest.approx(2 / np.sqrt(3), rel=0.05)
    assert np.abs(np.exp(1j * np.angle(ratio[:, N // 2])).mean()) < 0.08


def test_white_phase_noise_has_its_level_and_a_stream_of_its_own():
    alone = errors(frames=10, phase_noise_rad=0.01)
    assert np.angle(alone).std() == pytest.approx(0.01, rel=0.08)
    both = errors(frames=10, phase_noise_rad=0.01, gain_jitter_db=1)
    np.testing.assert_allclose(np.angle(both), np.angle(alone), atol=1e-5)


def test_the_standards_phase_noise_has_its_spectrum():
    levels_db = 10 * np.log10(phase_noise_density(np.array([1e5, 1e6]), 29.55e9))
    assert levels_db == pytest.approx([-96.9, -99.4], abs=0.05)
    radio = Radio(**RADIO | {"symbols": 4, "symbol_period_s": 1e-4})
    rngs = generators(0, Stream.IMPAIRMENTS, range(100))
    phase = np.array([next(oscillator_frames(radio, np.zeros(1), x)).phase_rad() for x in rngs])
    assert np.mean(np.diff(phase, axis=2) ** 2) == pytest.approx(change(1 / 40e6), rel=0.06)
    assert np.mean(np.diff(phase, axis=1) ** 2) == pytest.approx(change(1e-4), rel=0.25)


def change(lag_s):
    """The variance of φ(t − τ) − φ(t): the integral of 4·S(f)·sin²(πfτ) over the band."""

    def density(log_hz):
        hz = np.exp(log_hz)
        factor = np.sin(np.pi * hz * lag_s) ** 2 if hz * lag_s < 20 else 0.5
        return 8 * phase_noise_density(hz, 5.3e9) * factor * hz

    return quad(density, np.log(0.01), np.log(20e6), limit=500)[0]


@pytest.mark.parametrize("range_m", [1, 30])
def test_a_shared_oscillator_leaves_only_the_change_during_the_echos_flight(range_m):
    ratio = errors(frames=8, range_m=range_m, phase_noise="tr38803")
    assert np.mean(np.abs(ratio - 1) ** 2) == pytest.approx(change(2 * range_m / 3e8), rel=0.12)


def test_two_oscillators_both_add_their_noise_in_full():
    radio = RADIO | {"transmitter_m": (0, 0), "symbols": 4, "symbol_period_s": 1e-3}
    common = errors(1, 60, 0.1, radio, phase_noise="tr38803")[0, :, 0].mean(axis=-1)
    steps = np.angle(common[:, 1:] / common[:, :-1])
    assert np.mean(steps**2) == pytest.approx(2 * change(1e-3), rel=0.35)


def test_antennas_keep_their_errors_along_a_trajectory():
    radio = RADIO | {"antennas": 64, "symbols": 4}
    ratio = errors(2, 10, 10, radio, antenna_gain_error_db=1, antenna_phase_error_deg=5)
    gains = ratio[:1, :, :, :1, :1]
    np.testing.assert_allclose(ratio / gains, 1, atol=1e-3)
    assert np.std(20 * np.log10(np.abs(gains))) == pytest.approx(1, rel=0.08)
    assert np.degrees(np.angle(gains)).std() == pytest.approx(5, rel=0.08)


def test_a_converter_adds_a_twelfth_of_its_step_squared_and_clips():
    step = 2 * 10 ** (15 / 20) / 2**6  # in units of the RMS
    noise = np.mean(np.abs(errors(adc_bits=6, adc_backoff_db=15) - 1) ** 2)
    assert noise == pytest.approx(step**2 / 12, rel=0.05)
    levels = quantised(np.array([0.1 - 0.1j, 0.6 - 9j], np.complex64), 2, 1.0)
    assert levels.tolist() == [0.25 - 0.25j, 0.75 - 0.75j]


def test_with_all_of_them_an_aligned_link_tracks_as_an_ideal_one():
    def rmse(**keys):
        simulation = jcas.simulate(**LINK | keys, frames=30)
        track = jcas.track(simulation, method="gridless")
        names = ("range_m", "velocity_mps")
        return np.array([np.mean((track[x] - simulation.truth[x]) ** 2) for x in names]) ** 0.5

    unaligned = {"receiver": {"clutter": "mean"}}
    ideal = rmse(**unaligned)
    assert (rmse(impairments=ALL) < 1.5 * ideal).all()
    assert not (rmse(impairments=ALL, **unaligned) < 10 * ideal).any()  # NaN if never detected


def test_frames_depend_neither_on_their_batch_nor_on_being_stored(tmp_path):
    parameters, truth = LINK | {"seed": 1, "impairments": ALL}, still(15, 3, 2)
    write_truth(tmp_path / "truth.nc", truth, range(2), {})
    simulate.main(json.dumps(parameters), "0-1", str(tmp_path / "f.nc"), str(tmp_path / "truth.nc"))
    alone = list(simulate.frames(parameters, still(15, 3), range(1, 2)))
    assert any(frame.grid.has_gaps for frame in alone)
    for own, stored in zip(alone, read_frames(tmp_path / "f.nc"), strict=True):
        np.testing.assert_array_equal(own.rdm[0], stored.rdm[1])
        np.testing.assert_allclose(own.grid.weights, stored.grid.weights)


def test_a_simulated_recording_is_tracked_with_its_own_radio_file(tmp_path):
    (study := tmp_path / "link.yaml").write_text(
        yaml.safe_dump(LINK | {"impairments": ALL, "frames": 6})
    )
    assert command("simulate", tmp_path / "out", "--study", study) == 0
    track = jcas.track(tmp_path / "out/recording.npy", tmp_path / "out/radio.yaml")
    truth = np.loadtxt(tmp_path / "out/recording.truth.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(track.range_m, truth[:, 1], atol=0.2)
    np.testing.assert_allclose(track.velocity_mps, truth[:, 2], atol=0.03)


@pytest.mark.parametrize(
    "key", [*(f"impairments.{key}" for key in ALL if "antenna" not in key), "receiver.sync"]
)
def test_the_fast_engine_names_what_it_cannot_model(key):
    section, _, name = key.partition(".")
    keys = {"engine": "fast", "receiver": {}} | {section: {name: ALL.get(name, "static")}}
    with pytest.raises(InputError, match=f"{key}: the fast engine"):
        jcas.simulate(**LINK | keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"impairments": {"delay_jitter_s": 2e-7}}, "delay_jitter_s.*prefix of 25 samples"),
        ({"clutter": {}}, "receiver.sync.*static channel"),
        ({"clutter": {"power_db": 20}}, "receiver.sync.*direct path"),
    ],
)
def test_a_link_that_cannot_work_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        jcas.simulate(**LINK | keys)
