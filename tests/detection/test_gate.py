"""A detection lies within half a cell of the gate, and is no sidelobe of an echo beyond it."""

import numpy as np
import pytest
from scipy.constants import c

import jcas

DETECTORS = ["gridless", "multi", "cfar", "omp", "music", "esprit"]
TRACKERS = ["gridless_kalman", "gridless_smoother", "multi_kalman", "multi_smoother", "cfar_kalman"]
RADIO = {"carrier_hz": 6e9, "bandwidth_hz": 40e6, "subcarriers": 32, "antennas": 1}
RADIO |= {"symbols": 32, "symbol_period_s": 2.5e-3}
CELL = np.array([c / 80e6, c / 12e9 / 0.08])
GATE = np.array([[6.1, 18.1], [-6.1, 6.1]])  # in cells; the map reaches 0.9 of one further


def detections(method, *frames, gate=GATE):
    """(detection, 2), in cells, from each frame's echoes (range, velocity, amplitude)."""
    turns = np.arange(-16, 16) / 32
    channel = np.random.default_rng(0).normal(size=(len(frames), 32, 32, 2)) @ [1, 1j]
    for matrix, echoes in zip(channel, frames, strict=True):
        for cells, doppler, amplitude in echoes:
            matrix += amplitude * np.exp(2j * np.pi * (doppler * turns[:, None] - cells * turns))
    track = jcas.track(
        channel,
        RADIO,
        method=method,
        gate=dict(zip(("range_m", "velocity_mps"), (gate * CELL[:, None]).tolist(), strict=True)),
        receiver={"clutter": "none"},
        recording={"conjugate": False, "order": "ascending", "axes": "frame,symbol,subcarrier"},
    )
    is_detected = track["detected"].fillna(0).values > 0
    return (
        np.c_[track["range_m"].values[is_detected], track["velocity_mps"].values[is_detected]]
        / CELL
    )


@pytest.mark.parametrize("method", DETECTORS)
def test_an_echo_outside_is_not_reported_nor_are_its_sidelobes(method):
    places = [(18.8, 2), (5.4, 2), (9, 6.8), (9, -6.8), (20.5, 2), (9, -9.5), (19.5, 7.5)]
    assert not len(detections(method, *[[(*place, 3)] for place in places]))


@pytest.mark.parametrize("method", [*DETECTORS, "gridless_kalman"])
def test_a_weak_echo_inside_is_found_beside_a_strong_one_outside(method):
    found = detections(method, *[[(19.5, 2, 20), (10, -3, 1)]] * 2)
    np.testing.assert_allclose(found, [[10, -3]] * 2, atol=0.2)


@pytest.mark.parametrize("method", TRACKERS)
def test_a_track_that_leaves_is_detected_up_to_the_margin(method):
    step = 4 * CELL[1] * 0.08 / CELL[0]
    range_cells = 18.6 + step * (np.arange(10) - 5.5)
    found = detections(method, *[[(x, -4, 10)] for x in range_cells])[:, 0]
    assert len(found)
    assert found.max() <= 18.6


@pytest.mark.parametrize("method", DETECTORS)
def test_an_echo_at_either_end_of_a_whole_period_stays_there(method):
    places = [(9, 15.9), (9, -15.9), (31.8, 3), (0.1, 3), (0, 3)]
    whole = np.array([[0, 31.99], [-15.99, 15.99]])
    found = detections(method, *[[(*place, 10)] for place in places], gate=whole)
    np.testing.assert_allclose(found, places, atol=0.03)


@pytest.mark.parametrize("method", ["gridless", "multi"])
def test_a_gate_of_a_whole_period_has_no_outside(method):
    gate = np.array([[6.1, 18.1], [-15.9, 15.9]])
    found = detections(method, [(9, 15.3, 3)], [(9, -15.3, 3)], gate=gate)
    np.testing.assert_allclose(found[:, 1], [15.3, -15.3], atol=0.05)
