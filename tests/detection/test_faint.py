"""The faint peaks that follow the detected echoes, against Rice's formula and a direct DFT."""

import numpy as np
import pytest
from scipy.stats import ncx2
from support import ARRAY, SMALL, array_frame, complex_noise, simulate

import jcas
from jcas.detection.detections import SLOTTED
from jcas.detection.false_alarms import expected_peaks
from jcas.detection.likelihood.faint import USUAL_PEAKS, faint_floor
from jcas.detection.likelihood.several import echoes_to_track, joint_echoes
from jcas.engines.setup import Setup
from jcas.files.results.detections import Detected, read_detections, write_detections
from jcas.radio.numerology import Gate, Radio
from jcas.receiver.rdm.grid import Grid
from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.tracking.conversion import as_targets

STATE = np.array([30, 10, 0.2])


def scenes(count, extras=ARRAY, **keys):
    truth = Truth(np.zeros(1), np.tile(STATE, (1, count, 1)))
    (frame,) = simulate("fast", truth, Setup(**keys), extras=extras)
    return frame


def detect(frame, max_echoes=4):
    return echoes_to_track(frame, 1e-3, max_echoes, 0)


@pytest.mark.parametrize("extras", [ARRAY, ()], ids=["array", "beam"])
@pytest.mark.parametrize("receiver", [{}, {"window": "hann"}, {"clutter": "mean"}], ids=str)
def test_noise_has_as_many_above_each_height_as_expected(extras, receiver):
    frame = scenes(60 if extras else 300, extras, snr_db=-90, receiver=receiver)
    found, antennas = detect(frame), frame.radio.antennas if extras else 1
    heights = faint_floor(frame.grid, antennas) + np.array([0, 1, 2.5])
    expected = len(frame.rdm) * expected_peaks(heights, frame.grid, np.inf, antennas, False)
    counted = (found.peak_to_mean[..., None] >= heights).sum(axis=(0, 1))
    assert (np.abs(counted - expected) < 0.06 * expected + 3 * np.sqrt(expected)).all()


def test_each_lies_on_a_peak_of_the_channels_own_transform():
    radio = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129})
    noises = [complex_noise(4, 129, 64, seed=seed) for seed in range(3)]
    found = detect(array_frame(noises, radio))
    assert found.is_filled.sum() > 5
    for item, slot in zip(*np.nonzero(found.is_filled), strict=True):

        def power_db(values, noise=noises[item]):
            rates = np.array([-1, 1]) * values[:2] / [radio.range_cell_m, radio.velocity_cell_mps]
            turns = np.indices(noise.shape).T @ [values[2] / 2, rates[1] / 129, rates[0] / 64]
            return 20 * np.log10(np.abs(np.mean(noise.T * np.exp(-2j * np.pi * turns))))

        values, std = found.values[item, slot], np.sqrt(found.noise_variance[item, slot])
        assert found.power_db[item, slot] == pytest.approx(power_db(values), abs=0.05)
        for shift in np.concatenate([np.diag(std), -np.diag(std)]) / 3:
            assert power_db(values + shift) < power_db(values)


def test_a_faint_target_is_among_them_with_an_honest_variance():
    found = detect(frame := scenes(150, snr_db=-53))
    errors = np.nan_to_num((found.state - STATE) ** 2 / found.variance, nan=np.inf).sum(axis=-1)
    is_faint = ~found.detected.any(axis=1)
    nearest = errors.min(axis=1)[is_faint]
    assert is_faint.mean() > 0.5
    snr, floor = 10**-5.3 * 4 * 2048 * 259, faint_floor(frame.grid, 4)
    assert np.mean(nearest < 25) > ncx2.sf(2 * floor, 2, 2 * snr)  # as often as at its true place
    assert np.mean(nearest[nearest < 25]) == pytest.approx(3, rel=0.3)


def test_they_change_neither_the_echoes_nor_the_reports():
    frame = scenes(6, snr_db=-52)
    found, plain = detect(frame, 1), joint_echoes(frame, 1e-3, 1, 0)
    assert 0 < plain.detected.sum() < 6 < found.is_filled.sum()
    for name in SLOTTED:
        np.testing.assert_array_equal(
            getattr(found, name)[found.detected], getattr(plain, name)[plain.detected]
        )
    assert not found.overflow.any()
    np.testing.assert_array_equal(as_targets(found).state, jcas.multi_estimate(frame).state)


def test_a_large_gate_raises_their_floor():
    grid = Grid.covering(Gate(range_m=(0, 300), velocity_mps=(-100, 100)), Radio())
    peaks = expected_peaks(np.array(faint_floor(grid, 4)), grid, antennas=4, with_edges=False)
    assert peaks == pytest.approx(USUAL_PEAKS, rel=0.1)


def test_they_are_stored(tmp_path):
    frame = scenes(3, snr_db=-40)
    found, path = detect(frame), tmp_path / "detections.nc"
    parts = [[Detected(found, frame.grid, frame.beam_angle_rad)]]
    write_detections(path, parts, range(3), Study().model_dump(mode="json"), frame.grid, 0)
    ((read, *_),) = read_detections(path)
    assert np.isfinite(found.power_db[found.is_filled]).all()
    for name in SLOTTED:
        np.testing.assert_array_equal(getattr(read, name), getattr(found, name))
