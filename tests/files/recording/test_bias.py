"""Deviations include what lasts: multipath within a cell, and the antennas' errors."""

from dataclasses import replace

import numpy as np
import pytest
from support import complex_noise

import jcas
from jcas.files.results.detections import Detected, read_detections, write_detections
from jcas.files.results.frames import read_frames, write_frames
from jcas.methods.runner.registry import find_method
from jcas.radio.numerology import Gate
from jcas.receiver.bias import Bias
from jcas.receiver.chain import gated_rdm
from jcas.receiver.rdm.grid import Grid

SIZES = {"subcarriers": 32, "symbols": 32, "antennas": 4}
RADIO = jcas.Radio(carrier_hz=5.8e9, bandwidth_hz=20e6, symbol_period_s=2.5e-3, **SIZES)
TIME_S = (np.arange(5 * 32) - 15.5) * 2.5e-3
NOISE = 0.05 * complex_noise(len(TIME_S), 4, 32)


def path(range_m, sine):
    frequency_hz = RADIO.carrier_hz + (np.arange(32) - 16) * 20e6 / 32
    delay = np.exp(-4j * np.pi * np.outer(range_m + 0 * TIME_S, frequency_hz) / 299792458)
    return delay[:, None] * np.exp(1j * np.pi * sine * np.arange(4))[:, None]


def walker(farther_m=0, sine=0.2):
    return path(20 + farther_m - TIME_S, sine)


def track(channels, method="gridless_kalman", sync="none", **layout):
    layout |= {"axes": "symbol,antenna,subcarrier", "order": "ascending", "conjugate": False}
    keys = {"gate": {"range_m": (0, 40), "velocity_mps": (-4, 4)}, "receiver": {"sync": sync}}
    return jcas.track(channels + NOISE, RADIO, method=method, recording=layout, **keys)


def last_row(result):
    row = result.isel(frame=-1, track=0, detection=0, missing_dims="ignore")
    return {name: float(x) for name, x in row.items() if not x.ndim} | {"true_m": 20 - 0.32}


@pytest.mark.parametrize(
    "method", ["gridless", "gridless_smoother", "cfar", "multi_kalman", "multi_smoother"]
)
def test_an_echos_reflections_within_a_cell_widen_its_interval(method):
    row = last_row(track(walker() + 0.6 * walker(2, 0.3) + 0.5j * walker(3.1, 0), method))
    assert abs(row["range_m"] - row["true_m"]) < 2 * row["range_std_m"] < RADIO.range_cell_m


def test_a_point_and_a_direct_path_that_is_told_from_its_reflections_add_nothing():
    row = last_row(track(walker() + 10 * path(0, 0) + 5 * path(9, 0.5), sync="static"))
    assert row["range_std_m"] < 0.01 and row["angle_std_deg"] < 0.05


def test_a_blurred_direct_path_widens_the_interval():
    rng = np.random.default_rng(0)
    room = sum(6 * path(x, rng.uniform(-1, 1)) for x in rng.uniform(0.5, 9, 20))
    row = last_row(track(walker() + 10 * path(0, 0) + room, sync="static"))
    assert 0.1 < abs(row["range_m"] - row["true_m"]) < 2 * row["range_std_m"]


def test_the_bias_of_the_angle_is_that_of_its_errors_over_radios():
    gains = 1 + 0.07 * np.random.default_rng(0).normal(size=(200, 4, 1, 2)).view(complex)
    grid = Grid.covering(Gate(range_m=(0, 40), velocity_mps=(-4, 4)), RADIO)
    channels = walker()[:32].swapaxes(0, 1)
    rdm = gated_rdm(channels[0].T, grid)
    stated = [Bias(RADIO, False).variance(channels * x, grid, rdm)[2] for x in gains]
    errors = np.polyfit(np.pi * np.arange(4), np.angle(gains[..., 0, 0].T), 1)[0]
    assert np.mean(stated) == pytest.approx(np.mean(errors**2), rel=0.3)


def test_a_stated_antenna_error_is_a_bias_in_a_simulation():
    scene = jcas.simulate(frames=2, snr_db=0)
    exact, flawed = (jcas.track(scene, method="multi", antenna_error=x) for x in (0, 0.1))
    phases = np.pi * (np.arange(antennas := scene.frames[0].radio.antennas) - (antennas - 1) / 2)
    slopes = np.polyfit(phases, np.random.default_rng(0).normal(0, 0.0707, (antennas, 4000)), 1)[0]
    expected = np.degrees(slopes.std()) / np.cos(np.radians(flawed["angle_deg"]))
    np.testing.assert_allclose(flawed["angle_std_deg"], expected, rtol=0.1)
    assert (exact["angle_std_deg"] < expected / 10).all()


def test_a_tracker_gets_no_bearing_from_uncalibrated_antennas(tmp_path):
    file = tmp_path / "scatter.py"
    file.write_text(
        "import jcas\nDETECTOR = 'multi'\ndef track(frames, start):\n    for x in frames:\n"
        "        yield jcas.Estimate(x.detections.scatter[:, 0, ::-1])\n"
    )
    known, unknown = (track(walker(), file, calibrated=x)["range_m"] for x in (True, False))
    assert (known < 1e-3).all() and (unknown >= 1).all()


def test_a_study_keeps_the_biases_in_its_files(tmp_path):
    flaws = {"engine": "waveform", "clutter": {"leakage_db": 30}}
    keys = {"radio": RADIO.model_dump(exclude_unset=True), "receiver": {"sync": "static"}}
    gate = {"range_m": (0, 40), "velocity_mps": (-4, 4)}
    walk = {"range_m": (10, 30), "speed_mps": (1, 2)}
    frame = jcas.simulate(frames=2, gate=gate, trajectory=walk, **keys, **flaws).frames[0]
    frame = replace(frame, bias_variance=frame.bias_variance + np.array([2, 0, np.inf]))
    parameters, times_s = {"radio": RADIO.model_dump(), "gate": gate}, np.array([frame.time_s])
    write_frames(tmp_path / "rdms.nc", [frame], times_s, range(1), parameters)
    (scan,) = find_method("gridless").fed(
        read_frames(tmp_path / "rdms.nc"), {"false_alarm_rate": 1}
    )
    stored = Detected(scan.detections, scan.grid, scan.beam_angle_rad)
    write_detections(tmp_path / "found.nc", [[stored]], range(1), parameters, scan.grid, 0)
    ((found, _, _),) = read_detections(tmp_path / "found.nc")
    np.testing.assert_array_equal(found.bias_variance, frame.bias_variance)
    assert found.scatter[0, 0, 2] >= 1
