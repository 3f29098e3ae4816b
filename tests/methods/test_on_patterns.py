"""The methods on the simulated frames of NR patterns."""

import numpy as np
import pytest
from support import ARRAY, METHODS, rms, simulate, still, track

import jcas
from jcas.metrics.bounds import bound_variances
from jcas.metrics.detection import detection_probability
from jcas.scene.truth import Truth
from jcas.study.schema import Study

STATE = np.array([210.0, -22.0, 0.35])
TDD, COMB = {"tdd": "DDDSU"}, {"tdd": "DDDSU", "prs_comb": 4}
PATTERNS = [
    TDD,
    {"tdd": "DDDDDDDSUU"},
    {"prs_comb": 4, "prs_symbols": 1},
    {"prs_comb": 2, "prs_symbols": 12},
]
PATTERNS += [TDD | {"prs_comb": comb} for comb in (2, 4, 6, 12)]
COPY_CELLS = 4  # the periods of DDDSU in a frame


def cell(nr, integrated_db, **keys):
    study = Study(
        nr={"channel_hz": 10e6, "slots": 20} | nr, **{"gate": {"range_m": (0, 340)}} | keys
    )
    gain_db = 10 * np.log10(4 * study.pattern.elements)
    return study.model_copy(update={"snr_db": integrated_db - gain_db})


def errors_over_bounds(study, state, engine="fast", trials=1000):
    frame = next(simulate(engine, still(state, trials), study, extras=ARRAY))
    errors = rms(jcas.gridless_estimate(frame).state - state, axis=0) * (1, 1, np.degrees(1))
    bounds = bound_variances(study, state)
    variances = [
        bounds["range_crb_m"] + bounds["range_leakage_m"],
        bounds["velocity_crb_mps"] + bounds["velocity_leakage_mps"],
        bounds["angle_known_crb_deg"],
    ]
    return errors / np.sqrt(variances)


@pytest.mark.parametrize("nr", PATTERNS, ids=str)
def test_gridless_is_at_the_bound(nr):
    np.testing.assert_allclose(errors_over_bounds(cell(nr, 25), STATE), 1, atol=0.1)


@pytest.mark.parametrize(("engine", "integrated_db"), [("fast", 28), ("waveform", 60)])
def test_the_bounds_hold_beyond_the_prefix(engine, integrated_db):
    study = cell(
        COMB | {"channel_hz": 5e6, "slots": 10},
        integrated_db,
        beyond_prefix=True,
        gate={"range_m": (800, 1200)},
    )
    ratios = errors_over_bounds(study, np.array([1100, -22, 0.35]), engine, trials=500)
    np.testing.assert_allclose(ratios, 1, atol=0.12)


@pytest.mark.parametrize("nr", [TDD, COMB], ids=str)
def test_detection_follows_its_theory(nr):
    study = cell(nr, 11)
    frame = next(simulate("fast", still(STATE, 1000), study, extras=ARRAY))
    expected = detection_probability(study, STATE, study.false_alarm_rate)
    assert 0.2 < expected < 0.8
    assert jcas.gridless_estimate(frame).detected.mean() == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("apart_cells", [2.6, COPY_CELLS, 2 * COPY_CELLS])
@pytest.mark.parametrize("clutter", ["none", "mean"])
@pytest.mark.parametrize("nr", [TDD, COMB], ids=str)
def test_multi_finds_a_weak_target_at_a_strong_ones_range(nr, clutter, apart_cells):
    study = cell(nr, 47, targets=2, scene={"power_spread_db": 25}, receiver={"clutter": clutter})
    cells, trials, rate = np.array([axis.cell for axis in study.grid.axes]), 300, 0.1
    states = np.array([STATE, STATE + np.array([0, apart_cells * cells[1], 0])])
    truth = Truth(np.zeros(1), np.tile(states, (1, trials, 1, 1)))
    frame = next(simulate("fast", truth, study, extras=ARRAY))
    echoes = jcas.multi_estimate(frame, false_alarm_rate=rate).state
    is_hit = (abs(echoes[:, :, None, :2] - states[:, :2]) < cells / 2).all(axis=3).any(axis=1)
    assert is_hit.mean(axis=0).min() > 0.98
    assert np.isfinite(echoes[..., 0]).sum() - is_hit.sum() < 2 * rate * trials


@pytest.mark.parametrize("nr", [TDD, COMB, TDD | {"prs_comb": 12}], ids=str)
def test_a_track_that_starts_on_a_copy_leaves_it(nr):
    study = cell(nr, 40)
    truth = still(STATE, 20, frames=12)
    truth.state[..., 0] -= STATE[1] * truth.time_s[:, None]
    start = truth.state[0] + (0, COPY_CELLS * study.radio.velocity_cell_mps, 0)
    tracks = track("gridless_kalman", simulate("fast", truth, study, extras=ARRAY), start)
    assert abs(tracks.state[6:, :, 1] - STATE[1]).max() < 0.2


@pytest.mark.parametrize("nr", [TDD, COMB, {"prs_comb": 6, "prs_symbols": 1}], ids=str)
@pytest.mark.parametrize("name", METHODS)
def test_every_method_finds_a_lone_target(name, nr):
    study = cell(nr, 35)
    truth = still(STATE, 2, frames=6)
    truth.state[..., 0] -= STATE[1] * truth.time_s[:, None]
    frames = simulate("fast", truth, study, extras=ARRAY)
    last = track(name, frames, truth.state[0], study).state[-1].reshape(2, -1, 3)
    errors = abs(last - truth.state[-1, :, None])[..., :2] / [x.cell for x in study.grid.axes]
    assert (errors < 0.6).all(axis=2).any(axis=1).all()
