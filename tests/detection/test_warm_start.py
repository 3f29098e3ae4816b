"""Starting from the last frame's echoes gives what a cold start gives, in fewer steps."""

import numpy as np
import pytest
from support import ARRAY, SMALL, array_channels, array_frame, complex_noise, simulate

from jcas.detection.detections import without_faint
from jcas.detection.likelihood import several
from jcas.detection.likelihood.several import echoes_to_track, joint_echoes
from jcas.detection.likelihood.warm_start import LastEchoes
from jcas.engines.setup import Setup
from jcas.methods.runner.registry import find_method
from jcas.scene.truth import Truth
from jcas.study.schema import Study

RADIO = SMALL.model_copy(update={"subcarriers": 64, "symbols": 129})
RATE = 1e-4
A, B, C = (30, 10, 0.2), (50, -20, -0.4), (15, 25, 0.6)


def frames_of(scenes, interval_s=0.01):
    """A frame for each list of echoes, which have an amplitude and a state."""
    for index, echoes in enumerate(scenes):
        channels = complex_noise(4, 129, 64, seed=index)
        channels += sum(size * array_channels(RADIO, *state) for size, state in echoes)
        yield array_frame([channels], RADIO, time_s=index * interval_s)


def warm(frames, max_echoes=8):
    last = LastEchoes()
    return [without_faint(echoes_to_track(x, RATE, max_echoes, 0, last)) for x in frames]


def beside(state, range_m):
    return state[0] + range_m, *state[1:]


SCENES = {
    "births and deaths": [[(1, A)], [(1, A), (3, B), (0.1, C)], [(3, B)], [], [(1, C)]],
    "a pair that merges and splits": [
        [(1, A), (0.8, beside(A, apart_m))] for apart_m in (4, 3, 2, 2, 0, 0, 2, 3)
    ],
    "one of a pair dies": [[(1, A), (0.8, beside(A, 2))]] * 3 + [[(1, beside(A, 1))]] * 2,
    "a jump": [[(1, A), (2, B)], [(1, beside(A, 9)), (2, beside(B, -4))], [(2, C), (1, A)]],
    "overflow": [[(1, A), (2, B)], [(1, A), (2, B), (4, C)], [(5, A), (2, B), (4, C)], [(1, A)]],
}


@pytest.mark.parametrize("name", SCENES)
def test_it_finds_what_a_cold_start_finds(name):
    frames, limit = list(frames_of(SCENES[name])), 2 if name == "overflow" else 8
    for frame, found in zip(frames, warm(frames, limit), strict=True):
        cold = joint_echoes(frame, RATE, limit, 0)
        assert found.values.shape == cold.values.shape
        assert found.overflow == cold.overflow
        assert (np.abs(found.values - cold.values) <= 0.3 * np.sqrt(cold.noise_variance)).all()


def test_moving_echoes_need_no_search_but_the_one_for_births(monkeypatch):
    """They cross a whole cell between frames, so only their Doppler leads to them."""
    scenes = [[(1, beside(x, -x[1] * 0.25 * k)) for x in (A, B)] for k in range(4)]
    searches, search = [], several._Search._candidate
    monkeypatch.setattr(
        several._Search, "_candidate", lambda *given: searches.append(1) or search(*given)
    )
    scans = find_method("multi_kalman").fed(frames_of(scenes, 0.25), vars(Study()))
    assert [scan.detections.detected.sum() for scan in scans] == [2] * 4
    assert len(searches) == 2 + 1 + 1 + 1


@pytest.mark.parametrize(("acceleration_mps2", "cells", "gone"), [(10, 1, 2), (20, 0.5, 1)])
def test_a_ghost_of_an_echos_motion_does_not_stay(acceleration_mps2, cells, gone):
    """A second target sits by an accelerating one at first, where that leaves its misfit."""
    radio = RADIO.model_copy(update={"symbol_period_s": 1e-4})
    gate = Study().gate.model_copy(update={"velocity_mps": (-6, 6)})
    time_s = (np.arange(129) - 64)[:, None] * radio.symbol_period_s
    bend = np.exp(2j * np.pi * radio.carrier_hz / 299792458 * acceleration_mps2 * time_s**2)
    moving = bend * array_channels(radio, 30, 1, 0.2)
    other = array_channels(radio, 30, 1 + cells * radio.velocity_cell_mps, 0.2)
    frames = [
        array_frame(
            [moving + 0.5 * (k == 0) * other + complex_noise(4, 129, 64, seed=k)], radio, gate
        )
        for k in range(3)
    ]
    counts = [found.detected.sum() for found in warm(frames)]
    assert counts[0] > 1
    assert set(counts[gone:]) == {1}


def test_a_trajectory_does_not_depend_on_its_batch():
    generator = np.random.default_rng(0)
    first = generator.uniform([12, -30, -0.8], [60, 30, 0.8], (4, 4, 3))
    time_s = 0.02 * np.arange(4)
    state = first - time_s[:, None, None, None] * first[..., 1:2] * [1, 0, 0]
    state[generator.random(state.shape[:3]) < 0.2] = np.nan

    def run(part):
        truth, setup = Truth(time_s, state[:, part]), Setup(radio=RADIO, snr_db=-10)
        last, frames = LastEchoes(), simulate("fast", truth, setup, first=part.start, extras=ARRAY)
        return [echoes_to_track(frame, RATE, 8, 0, last) for frame in frames]

    for together, alone in zip(run(slice(0, 4)), run(slice(2, 3)), strict=True):
        np.testing.assert_array_equal(together.values[2, together.is_filled[2]], alone.values[0])


def test_a_crowd_is_grown_in_few_rounds_and_not_taken_for_flaws(monkeypatch):
    """Twenty echoes of like power, of which most have another within a cell."""
    states = np.random.default_rng(0).uniform([50, 21, -0.9], [70, 28, 0.9], (6, 20, 3))
    states[:, ::2] -= [38, 50, 0]
    (frame,) = simulate("fast", Truth(np.zeros(1), states[None]), Setup(), extras=ARRAY)
    searched, search = [], several._Search._candidate
    monkeypatch.setattr(
        several._Search, "_candidate", lambda *given: searched.extend(given[2]) or search(*given)
    )
    assert np.sum(joint_echoes(frame, RATE, 32, 0).detected.sum(axis=1) == 20) >= 5
    assert len(searched) < 6 * 14
