"""gridless_kalman and its smoother: their parts against FilterPy, and the whole in hard scenes."""

from dataclasses import replace

import numpy as np
import pytest
from filterpy.common import Q_continuous_white_noise
from filterpy.kalman import IMMEstimator, KalmanFilter, rts_smoother
from support import paths, public_data, rms, simulate, track

from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.tracking.filters.kinematics import RATE, VALUE, Gaussian, correct, predict
from jcas.tracking.filters.model_bank import DECADES, SWITCH_ODDS, Bank
from jcas.tracking.filters.smoothing import look_back

STEP_S = 0.1
TRANSITION = np.array([[1, STEP_S, STEP_S**2 / 2], [0, 1, STEP_S], [0, 0, 1]])
PRIOR = Gaussian(np.zeros((3, 1)), np.eye(3)[..., None])
MEASURED = np.cumsum(np.random.default_rng(0).normal(0, 0.1, (25, 2)), axis=0)
VARIANCES = np.array([0.04, 0.01])
NO_DRIFT = np.zeros((2, 1))


def filterpy_filter(jerk):
    reference = KalmanFilter(dim_x=3, dim_z=2)
    reference.x, reference.F = np.zeros(3), TRANSITION
    reference.H, reference.R = np.eye(3)[:2], np.diag(VARIANCES)
    reference.Q = Q_continuous_white_noise(3, STEP_S, jerk)
    return reference


def test_the_bank_is_filterpys_imm():
    bank = Bank.starting(1e-3, PRIOR)
    filters = [filterpy_filter(jerk) for jerk in bank.jerks[:, 0]]
    odds = SWITCH_ODDS ** np.abs(DECADES[:, None] - DECADES)
    reference = IMMEstimator(filters, bank.weights[:, 0].copy(), odds / odds.sum(axis=1)[:, None])
    for measured in MEASURED:
        reference.predict()
        reference.update(measured)
        bank = bank.predicted(STEP_S, NO_DRIFT)
        for part in (RATE, VALUE):
            bank, _, _ = bank.corrected(part, measured[part, None], VARIANCES[part, None])
        np.testing.assert_allclose(bank.weights[:, 0], reference.mu, atol=1e-9)
        np.testing.assert_allclose(bank.merged().mean[:, 0], reference.x, atol=1e-9)
        np.testing.assert_allclose(bank.merged().covariance[..., 0], reference.P, rtol=1e-6)


def test_the_backward_pass_is_filterpys_rts_smoother():
    reference = filterpy_filter(jerk=3.0)
    means, covariances, *_ = reference.batch_filter(MEASURED)
    expected = rts_smoother(means, covariances, [TRANSITION] * 25, [reference.Q] * 25)

    filtered, predicted = [PRIOR], []
    for measured in MEASURED:
        predicted.append(belief := predict(filtered[-1], STEP_S, np.array([3.0]), NO_DRIFT))
        for part in (RATE, VALUE):
            belief = correct(belief, part, measured[part, None], VARIANCES[part, None])
        filtered.append(belief)
    for k in range(24, 0, -1):
        belief = look_back(filtered[k], predicted[k], belief, STEP_S)
        np.testing.assert_allclose(belief.mean[:, 0], expected[0][k - 1], atol=1e-9)
        np.testing.assert_allclose(belief.covariance[..., 0], expected[1][k - 1], atol=1e-9)


def pedestrians():
    rows = np.loadtxt(public_data("pedpy/traj_UNI_CORR_500_01.txt"))
    return [rows[rows[:, 0] == person, 1:4] / (25, 1, 1) for person in np.unique(rows[:, 0])]


def car():
    positions = np.load(public_data("comma2k19/frame_positions.npy"))
    positions -= positions.mean(axis=0)
    ground = np.linalg.svd(positions, full_matrices=False)[2][:2]
    return [
        np.column_stack([np.load(public_data("comma2k19/frame_times.npy")), positions @ ground.T])
    ]


@pytest.mark.parametrize("source", ["paper", "pedestrian", "vehicle", "drone", pedestrians, car])
def test_one_setting_beats_both_rivals_on_every_kind_of_path(source):
    study = Study(trajectories=30, trajectory={"model": "file" if callable(source) else source})
    truth = paths(study, table=source() if callable(source) else ())
    frames = list(simulate("fast", truth, study))
    for start in (truth.state[0], None):
        rmse = {
            name: rms((track(name, frames, start).state - truth.state)[1:, :, 0])
            for name in ("gridless", "kalman_czt", "gridless_kalman", "gridless_smoother")
        }
        assert rmse["gridless_kalman"] < min(rmse["gridless"], rmse["kalman_czt"]) / 2
        assert rmse["gridless_smoother"] < 1.05 * rmse["gridless_kalman"]


@pytest.mark.parametrize("model", ["paper", "drone", "vehicle"])
def test_it_coasts_through_blocked_frames(model):
    study = Study(trajectories=100, trajectory={"model": model}, target={"blocked_share": 0.1})
    truth = paths(study)
    tracks = track("gridless_kalman", simulate("fast", truth, study))
    errors = np.abs(tracks.state - truth.state)
    assert np.mean(~tracks.detected) == pytest.approx(0.1, abs=0.02)
    assert (np.median(errors[-10:, :, 0], axis=0) > 0.1).mean() <= 0.01
    assert np.mean(errors < 1.96 * tracks.std) > 0.9


def scene_with(change):
    study = Study(trajectories=10, frames=60)
    truth = paths(study)
    walker = np.array([6.0, 3.0, 0.1]) - np.outer(truth.time_s, [3.0, 0, 0])
    other = Truth(truth.time_s, np.broadcast_to(walker[:, None], truth.state.shape))
    frames = zip(
        simulate("fast", truth, study), simulate("fast", other, study, seed=2), strict=True
    )
    return truth, other, [change(index, *pair) for index, pair in enumerate(frames)]


def test_it_stays_with_its_target_when_a_stronger_echo_appears():
    def add_other(index, frame, other):
        return replace(frame, rdm=frame.rdm + 2 * (index > 10) * other.rdm)

    truth, other, frames = scene_with(add_other)
    assert rms((track("gridless", frames).state - other.state)[11:, :, 0]) < 0.1
    assert rms((track("gridless_kalman", frames).state - truth.state)[11:, :, 0]) < 0.02


@pytest.mark.parametrize("name", ["gridless_kalman", "gridless_smoother"])
def test_it_finds_a_target_that_jumped(name):
    truth, other, frames = scene_with(lambda index, frame, other: other if index >= 30 else frame)
    state = track(name, frames).state
    assert rms((state - truth.state)[:30, :, 0]) < 1e-3
    assert rms((state - other.state)[33:, :, 0]) < 2e-3


def test_it_rejects_a_glint():
    study = Study(trajectories=10, frames=50)
    truth = paths(study)
    seen = truth.state.copy()
    seen[25, :, 0] += 0.5
    tracks = track("gridless_kalman", simulate("fast", Truth(truth.time_s, seen), study))
    assert np.abs(tracks.state - truth.state)[20:, :, 0].max() < 2e-3


def test_the_smoother_reaches_back_before_the_first_detection():
    truth, _, frames = scene_with(
        lambda index, frame, _: replace(frame, rdm=frame.rdm * (index > 2))
    )
    tracks = track("gridless_smoother", frames)
    assert not tracks.detected[:3].any()
    assert np.abs(tracks.state - truth.state)[:3, :, 0].max() < 0.02


@pytest.mark.parametrize("name", ["gridless", "gridless_kalman", "gridless_smoother", "kalman_czt"])
def test_a_track_does_not_depend_on_its_batch(name):
    def tracked(trajectories, first):
        study = Study(
            trajectories=trajectories, frames=20, snr_db=-32, target={"blocked_share": 0.2}
        )
        return track(name, simulate("fast", paths(study, first), study, first=first)).state

    np.testing.assert_array_equal(tracked(19, first=0)[:, 13], tracked(1, first=13)[:, 0])
