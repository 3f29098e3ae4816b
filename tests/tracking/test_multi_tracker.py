"""The tracker of several targets, on made-up detections and on simulated and ray-traced frames."""

import json
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ARRAY,
    array_frame,
    complex_noise,
    examples,
    paths,
    public_data,
    rms,
    simulate,
    still,
)

import jcas
from jcas.methods.runner.registry import find_method
from jcas.radio.numerology import Gate
from jcas.scene.truth import Truth
from jcas.study.schema import Study
from jcas.tracking.assignment import Pairs, assigned
from jcas.tracking.smoother import smooth_tracks

STEP_S = 0.02
STD = np.array([0.05, 0.02, 0.005])
EMPTY = next(simulate("fast", still([np.nan] * 3, 1)))
KEYS = vars(Study())


def answers_of(name, frames, start=None):
    method = find_method(name)
    return method.module.track(method.fed(frames, KEYS), start, **method.settings(KEYS))


def line(range_m, velocity_mps, angle_rad, turn_rate=0.0, frames=60):
    time_s = STEP_S * np.arange(frames)
    columns = (
        range_m - velocity_mps * time_s,
        velocity_mps + 0 * time_s,
        angle_rad + turn_rate * time_s,
    )
    return np.column_stack(columns)


def followed(seen, std=STD, **keys):
    """Each frame's tracks, from detections (target, frame, 3) in a new order each time."""
    tracker, rng, answers = jcas.Tracker(**keys), np.random.default_rng(0), []
    for index, states in enumerate(np.swapaxes(seen, 0, 1)):
        states = rng.permutation(states + std * rng.normal(size=states.shape))[None]
        detections = jcas.Targets(states, np.broadcast_to(std**2, states.shape))
        answers.append(tracker.update(replace(EMPTY, time_s=STEP_S * index), detections))
    return answers


def identities(answers):
    return [answer.identity[0].tolist() for answer in answers]


def of_track(answers, identity):
    """(frame, 3), NaN where it is not reported."""
    rows = (each.state[0][each.identity[0] == identity] for each in answers)
    return np.array([row[0] if len(row) else [np.nan] * 3 for row in rows])


@given(st.integers(0, 2**31))
def test_the_assignment_is_the_best_of_all(seed):
    scores = np.random.default_rng(seed).normal(0.5, 1, (2, 3, 4))
    owners = np.repeat([0, 1], 3)
    chosen = assigned(Pairs.within(owners, np.repeat([0, 1], 4)), scores.ravel(), owners)
    best = sum(
        max(np.maximum(each[range(3), order], 0).sum() for order in permutations(range(4), 3))
        for each in scores
    )
    assert scores.reshape(6, 4)[chosen.track, chosen.detection % 4].sum() == pytest.approx(best)
    assert len(set(chosen.detection)) == len(set(chosen.track)) == len(chosen.track)


def test_a_track_is_confirmed_coasts_keeps_its_identity_and_ends():
    first, second = line(40, 10, 0.1, frames=90), line(20, -5, -0.3, frames=90)
    first[20:30] = first[40:] = second[:10] = np.nan
    false_alarm = np.full_like(first, np.nan)
    false_alarm[5], false_alarm[80] = (60, -20, 0.5), line(40, 10, 0.1, frames=90)[80]
    answers = followed([first, second, false_alarm], std=10 * STD)
    shown = identities(answers)
    assert shown[:2] == [[], [0]]
    assert [shown[k] for k in (10, 11, 21, 29, 30)] == [[0], [0, 1], [0, 1], [1], [0, 1]]
    assert answers[21].detected[0].tolist() == [False, True]
    assert all(each == [1] for each in shown[46:])

    smoothed = identities(smooth_tracks(answers))
    assert smoothed == [[0]] * 10 + [[0, 1]] * 30 + [[1]] * 50


def test_a_miss_is_taken_for_leaving_where_no_target_has_ever_been_hidden():
    steady, flickering = line(40, 2, 0.1, frames=130), line(40, 2, 0.1, frames=130)
    steady[125:] = flickering[125:] = flickering[10::10] = np.nan
    assert [identities(followed([x]))[125] for x in (steady, flickering)] == [[], [0]]


def test_a_strong_echo_is_a_track_at_once():
    assert identities(followed([line(40, 10, 0.1, frames=2)])) == [[0], [0]]


def test_two_tracks_last_through_frames_in_which_their_echoes_merge():
    truth = np.array([line(30, 5, -0.12, 0.2), line(30, 5, 0.12, -0.2)])
    seen, is_merged = truth.copy(), abs(truth[0, :, 2]) < 0.04
    seen[0, is_merged], seen[1, is_merged] = truth.mean(axis=0)[is_merged], np.nan
    answers = followed(seen, std=STD * (1, 1, 0.2))
    assert is_merged.sum() > 15
    assert all(each == [0, 1] for each in identities(answers))
    for track in (of_track(answers, 0), of_track(answers, 1)):
        own = truth[int(track[0, 2] > 0)]
        assert abs(track - own)[:, 2].max() < 0.02


def test_two_simulated_targets_that_cross_alike_in_range_and_velocity_keep_their_identities():
    pair = np.stack([line(30, 5, -0.3, 0.77, 40), line(30, 5, 0.3, -0.77, 40)], axis=1)
    truth = Truth(STEP_S * np.arange(40), np.repeat(pair[:, None], 3, axis=1))
    answers = list(answers_of("multi_kalman", simulate("fast", truth, extras=ARRAY)))
    assert all(answer.identity.tolist() == [[0, 1]] * 3 for answer in answers)
    np.testing.assert_allclose(answers[-1].state[..., 2], -answers[0].state[..., 2], atol=0.01)


def test_equal_echoes_are_points_unless_a_body_size_joins_them():
    swing = np.sin(6 * STEP_S * np.arange(60))[:, None] * (0.3, 0, 0)
    swing[:, 1] = -np.gradient(swing[:, 0], STEP_S)
    torso = line(12, 1.3, 0.2)
    parts = [torso, torso + swing + (0.1, 0, 0), torso - swing - (0.1, 0, 0)]
    parts += [np.add(part, (3, 0, 0)) for part in parts]
    answers = followed(parts, std=STD / 10, body_size_m=1)
    assert all(each == [0, 1] for each in identities(answers))
    nearer = min((of_track(answers, index) for index in (0, 1)), key=lambda track: track[0, 0])
    assert rms((nearer - torso)[:, 0]) < 0.02
    assert len(identities(followed(parts, std=STD / 10))[-1]) == 6


def test_five_targets_are_each_tracked_as_well_as_one_alone():
    study = Study(trajectories=30, frames=40)
    alone = paths(study)
    frames = simulate("fast", alone, study, extras=ARRAY)
    lone = [each.state for each in answers_of("gridless_kalman", frames)]

    states = alone.state.reshape(40, 6, 5, 3)
    frames = simulate("fast", Truth(alone.time_s, states), study, extras=ARRAY)
    answers = list(answers_of("multi_kalman", frames))
    assert all(answer.identity.tolist() == [[0, 1, 2, 3, 4]] * 6 for answer in answers)
    slots = np.linalg.norm(answers[0].state[:, None] - states[0, :, :, None], axis=-1).argmin(-1)
    rmse_m = []
    for tracks in (answers, smooth_tracks(answers)):
        state, variance = (
            np.take_along_axis(
                np.array([getattr(x, name) for x in tracks]), slots[None, ..., None], 2
            )
            for name in ("state", "variance")
        )
        assert 0.9 < np.mean(abs(state - states) < 1.96 * np.sqrt(variance)) < 0.98
        rmse_m.append(rms((state - states)[..., 0]))
    assert rmse_m[1] < rmse_m[0] < 1.5 * rms((lone - alone.state)[..., 0])


def test_a_known_start_is_the_first_track():
    truth = still([30, 5, 0.2], 2)
    first = next(answers_of("multi_kalman", simulate("fast", truth, extras=ARRAY), truth.state[0]))
    np.testing.assert_allclose(first.state[:, 0], truth.state[0], rtol=1e-12)


def test_tracks_do_not_depend_on_their_batch():
    study = Study(trajectories=21, frames=8, snr_db=-47, target={"blocked_share": 0.2})
    truth = paths(study)
    states = truth.state.reshape(8, 7, 3, 3)

    def tracked(scenes):
        part = Truth(truth.time_s, states[:, scenes])
        frames = simulate("fast", part, study, first=scenes.start, extras=ARRAY)
        return smooth_tracks(list(answers_of("multi_kalman", frames)))

    for together, alone in zip(tracked(slice(0, 7)), tracked(slice(4, 5)), strict=True):
        np.testing.assert_array_equal(together.state[4][together.is_filled[4]], alone.state[0])


def test_two_ray_traced_people_keep_their_tracks():
    with public_data("nist_two_people/qdTargetOutput.json").open() as file:
        people = [json.loads(file.readline()) for _ in range(2)]
    delay_s, gain_db, phase, azimuth, elevation = (
        np.reshape([person[key][:2624] for person in people], (2, 41, 64))
        for key in ("delay", "gain", "phase", "aoaAz", "aoaEl")
    )
    sine = np.sin(np.radians(azimuth)) * np.sin(np.radians(elevation))
    channels = np.einsum(
        "pfs,pfsa,pfsk->fask",
        10 ** ((gain_db - gain_db.mean()) / 20) * np.exp(-1j * phase),
        np.exp(1j * np.pi * sine[..., None] * np.arange(4)),
        np.exp(-2j * np.pi * delay_s[..., None] * (np.arange(256) - 128) * 1.76e9 / 256),
    )
    channels += complex_noise(*channels.shape)
    radio = jcas.Radio(
        carrier_hz=60e9, bandwidth_hz=1.76e9, subcarriers=256, symbols=64, symbol_period_s=5e-4
    )
    gate = Gate(range_m=(0, 10), velocity_mps=(-2.4, 2.4))
    frames = (array_frame([x], radio, gate, 0.032 * k) for k, x in enumerate(channels))
    answers = list(answers_of("multi_kalman", frames))

    assert all(each == [0, 1] for each in identities(answers))
    for track in (of_track(answers, 0), of_track(answers, 1)):
        person = int(track[0, 2] < 0)
        np.testing.assert_allclose(track[:, 0], delay_s[person].mean(1) * 299792458 / 2, atol=0.02)
        np.testing.assert_allclose(track[:, 2], np.arcsin(sine[person]).mean(1), atol=np.radians(2))


def test_the_manuals_detector_feeds_the_tracker(tmp_path):
    example = next(x for x in examples("docs/own-method.md") if "resolution_cells" in x)
    (tmp_path / "peaks.py").write_text(example, encoding="utf-8")
    method, values = find_method(f"{tmp_path}/peaks.py+kalman"), vars(Study())
    states = np.stack([line(50, 20, 0.3, frames=15), line(20, -10, -0.4, frames=15)], axis=1)
    frames = simulate("fast", Truth(STEP_S * np.arange(15), states[:, None]), extras=ARRAY)
    answers = list(method.module.track(method.fed(frames, values), None, **method.settings(values)))
    assert identities(answers)[1:] == [[0, 1]] * 14
    assert (abs(answers[-1].state[0, ::-1] - states[-1]) < [1.5, 0.4, 0.02]).all()


def test_an_outlier_keeps_the_identity_and_a_lasting_one_moves_the_track():
    seen = line(40, 10, 0.1)
    seen[10, 0] += 0.5
    seen[30:, 0] += 0.5
    answers = followed([seen], std=STD / 10)
    assert identities(answers) == [[0]] * 60
    error_m = (of_track(answers, 0) - seen)[:, 0]
    assert abs(error_m[10] + 0.5) < 0.01
    assert abs(error_m[33:]).max() < 0.02


def test_a_target_that_leaves_beside_another_does_not_share_its_echo():
    first, second = line(40, 10, 0.1), line(40.3, 10, 0.1)
    second[20:] = np.nan
    assert all(len(each) == 1 for each in identities(followed([first, second], STD / 10))[26:])


def test_detections_without_variances_are_tracked_from_the_second_frame():
    tracker, seen = jcas.Tracker(), line(40, 10, 0.1, frames=6)[:, None, None]
    frames = (replace(EMPTY, time_s=STEP_S * k) for k in range(6))
    answers = [tracker.update(x, jcas.Targets(y)) for x, y in zip(frames, seen, strict=True)]
    assert identities(answers) == [[]] + [[0]] * 5


def test_a_track_that_leaves_the_gate_does_not_coast_on():
    edge_m = EMPTY.grid.range.span[1] + EMPTY.grid.range.cell / 2
    seen = line(edge_m - 1.9, -20, 0.1, frames=8)
    seen[5:] = np.nan
    assert identities(followed([seen], STD / 10))[4:6] == [[0], []]


def test_a_target_at_endfire_keeps_its_track():
    seen = line(40, 10, np.pi / 2 - 0.1 * (np.arange(20) % 4 == 3), frames=20)[:, None, None]
    tracker, variance = jcas.Tracker(), np.array([[[0.05, 0.02, 0.1]]]) ** 2
    for index, state in enumerate(seen):
        answer = tracker.update(
            replace(EMPTY, time_s=STEP_S * index), jcas.Targets(state, variance)
        )
    assert answer.identity.tolist() == [[0]]
    assert np.sqrt(answer.variance[0, 0, 2]) > 0.02


@pytest.mark.parametrize("state", [(10, 2, 20), (10, 2, np.nan), (10, np.inf, 0)])
def test_the_tracker_refuses_degrees_and_half_a_detection(state):
    with pytest.raises(jcas.InputError, match="an angle in rad"):
        jcas.Tracker().update(EMPTY, jcas.Targets(np.array([[state]], float)))
