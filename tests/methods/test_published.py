"""The six methods against literal versions: whole-frame transforms, and FilterPy."""

from itertools import pairwise

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from support import SMALL, frame_of, point_channel, track

from jcas import czt_map, fft_map, zero_padded_map
from jcas.study.schema import Study

PERIOD_S = 0.0215
RADIO = SMALL.model_copy(update={"carrier_hz": 300e9, "symbols": 129, "frame_period_s": PERIOD_S})
CELL_M = RADIO.range_cell_m
VELOCITIES_MPS = 25 + 0.03 * np.arange(30)
RANGES_M = 61 - np.cumsum(VELOCITIES_MPS) * PERIOD_S
FIRST = np.array([RANGES_M[0], VELOCITIES_MPS[0], 0.01])
STARTS = pytest.mark.parametrize("start", [FIRST[None], None], ids=["known", "estimated"])

noise = 0.05 * np.random.default_rng(0).normal(size=(30, 128, 258)).view(complex)
CHANNELS = noise + [
    point_channel(RADIO, *state) for state in zip(RANGES_M, VELOCITIES_MPS, strict=True)
]
NATIVE = np.array([[*fft_map(channel, RADIO).peak(), 0] for channel in CHANNELS])


def estimates(name, start, **settings):
    frames = [frame_of([c], RADIO, time_s=k * PERIOD_S) for k, c in enumerate(CHANNELS)]
    tracks = track(name, frames, start, Study(**settings))
    return tracks.state[:, 0], tracks.std[:, 0]


def filterpy_filter(start):
    reference = KalmanFilter(dim_x=3, dim_z=3)
    reference.F = np.array([[1, -PERIOD_S, 0], [0, 1, 0], [0, 0, 1]])
    reference.H = np.eye(3)
    reference.Q = np.diag([1.3e-5, 0.8, 0.4])
    reference.R = np.diag([4.4, 0.01, 0.01])
    reference.x = NATIVE[0].copy() if start is None else FIRST.copy()
    reference.P = np.diag([CELL_M, RADIO.velocity_cell_mps, 0.5]) * (start is None)
    return reference


@STARTS
def test_rdm_and_zp_are_the_peaks_of_their_maps(start):
    np.testing.assert_allclose(estimates("rdm", start)[0], NATIVE)
    padded = [zero_padded_map(channel, RADIO, 16).peak() for channel in CHANNELS]
    np.testing.assert_allclose(estimates("zp", start)[0][:, :2], padded)


@STARTS
def test_czt_starts_at_native_resolution_and_follows_its_last_estimate(start):
    peaks = [czt_map(CHANNELS[0], RADIO, 0, 128 * CELL_M, 128).peak()]
    for channel in CHANNELS[1:]:
        peaks.append(czt_map(channel, RADIO, peaks[-1][0] - 4 * CELL_M, 8 * CELL_M, 75).peak())
    state, _ = estimates("czt", start, n_czt=75, czt_window_cells=8)
    np.testing.assert_allclose(state[:, :2], peaks)


@STARTS
def test_ebm_resets_to_the_cell_boundary(start):
    expected = [NATIVE[0, 0] if start is None else FIRST[0]]
    for before, now in pairwise(NATIVE):
        crossed = now[0] != before[0]
        expected.append((now[0] + before[0]) / 2 if crossed else expected[-1] - PERIOD_S * now[1])
    assert len(set(NATIVE[:, 0])) > 2
    np.testing.assert_allclose(estimates("ebm", start)[0][:, 0], expected)


@STARTS
def test_kalman_agrees_with_filterpy(start):
    reference = filterpy_filter(start)
    for index, (state, std) in enumerate(zip(*estimates("kalman", start), strict=True)):
        if index:
            reference.predict()
            reference.update(NATIVE[index])
        np.testing.assert_allclose(state, reference.x, atol=1e-12)
        np.testing.assert_allclose(std**2, np.diag(reference.P), rtol=1e-9)


@STARTS
def test_kalman_czt_is_algorithm_1(start):
    reference = filterpy_filter(start)
    for index, state in enumerate(estimates("kalman_czt", start, n_czt=128)[0]):
        if index:
            reference.predict()
            window_m = max(6 * np.sqrt(reference.P[0, 0]), 0.01)
            first_m = max(0, reference.x[0] - window_m / 2)
            peak = czt_map(CHANNELS[index], RADIO, first_m, window_m, 128).peak()
            reference.R[0, 0] = (window_m / 128) ** 2 / 12
            reference.update(np.array([*peak, 0]))
        np.testing.assert_allclose(state, reference.x, atol=1e-8)
