"""Scenes of several targets, from a study's keys to its truth."""

import numpy as np
import pandas as pd
import pytest
from support import SMALL, public_data, truth_at

from jcas import InputError
from jcas.app.cli.demo import write_recording
from jcas.files.results.truth import read_truth, write_truth
from jcas.radio.link import Link
from jcas.scene.population import draw_truth
from jcas.scene.randomness import Stream, generators
from jcas.study.loading import load_study
from jcas.study.plan import Plan

REPLAY = "scene: {paths: table}\ntrajectory: {file: walks.csv, base_station_m: [0, -10]}\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "study.yaml").write_text(text)
        return load_study(tmp_path / "study.yaml")

    return load


def drawn(sweep, point=0, trajectories=range(12)):
    study = sweep.points[point].study
    time_s = np.arange(study.frames) * study.radio.frame_interval_s
    streams = generators(study.seed, Stream.MOTION, trajectories)
    return draw_truth(sweep.cohorts(point), study.scene, time_s, streams)


def assert_moves_at_its_velocity(truth, atol):
    closing_mps = -np.gradient(truth.state[..., 0], truth.time_s, axis=0)
    assert np.nanmax(abs(closing_mps - truth.state[..., 1])[1:-1]) < atol


@pytest.mark.parametrize("paths", ["independent", "crossing", "pair"])
def test_neither_more_targets_nor_the_batch_change_a_path(load, paths):
    sweep = load(f"scene: {{paths: {paths}, stay_share: [0.5, 1]}}\nsweep: {{targets: [3, 4]}}")
    three, four = drawn(sweep, 0).state, drawn(sweep, 1).state
    np.testing.assert_array_equal(three, four[:, :, :3])
    np.testing.assert_array_equal(three[:, :, 0], drawn(load("")).state)
    np.testing.assert_array_equal(three[:, 10:], drawn(sweep, 0, range(10, 12)).state)


def test_further_targets_appear_and_leave_once(load):
    is_there = np.isfinite(drawn(load("targets: 5\nscene: {stay_share: [0.3, 0.6]}")).state[..., 0])
    assert is_there[:, :, 0].all()
    shares = is_there[:, :, 1:].mean(axis=0)
    assert 0.28 < shares.min() < 0.35 and 0.55 < shares.max() < 0.62
    assert np.diff(is_there, axis=0).sum(axis=0).max() == 2


@pytest.mark.parametrize("model", ["paper", "pedestrian", "vehicle", "drone"])
@pytest.mark.parametrize("miss_m", [0, 1.5])
def test_crossing_paths_meet_in_the_plane(load, model, miss_m):
    scene = f"{{paths: crossing, stay_share: [0.5, 1], miss_distance_m: [{miss_m}, {miss_m}]}}"
    sweep = load(f"targets: 3\ntrajectory: {{model: {model}}}\nscene: {scene}")
    truth = drawn(sweep)
    offsets = Link().position(truth.state[:, :, 1:]) - Link().position(truth.state[:, :, :1])
    between = np.linspace(offsets[:-1], offsets[1:], 50)
    nearest_m = np.nanmin(np.linalg.norm(between, axis=-1), axis=(0, 1))
    assert nearest_m.max() < miss_m + 0.02
    assert np.median(nearest_m) == pytest.approx(miss_m, abs=0.02)  # a bent path may come back
    assert sweep.courses[0][""].motion.admits(truth.state[np.isfinite(truth.state[..., 0])]).all()
    assert_moves_at_its_velocity(truth, 0.5)


@pytest.mark.parametrize(
    ("key", "unit"),
    [
        ("range_separation_m", (1, 0, 0)),
        ("velocity_separation_mps", (0, 1, 0)),
        ("angle_separation_deg", (0, 0, np.pi / 180)),
    ],
)
def test_a_pair_has_its_separation_and_a_sweep_shares_the_first(load, key, unit):
    sweep = load(
        f"targets: 2\nframes: 21\nscene: {{paths: pair}}\nsweep: {{scene.{key}: [0.3, 8]}}"
    )
    near, far = (drawn(sweep, point, range(100)) for point in (0, 1))
    np.testing.assert_array_equal(near.state[:, :, 0], far.state[:, :, 0])
    np.testing.assert_allclose(np.diff(far.state[10], axis=1) - np.multiply(8, unit), 0, atol=1e-9)
    assert far.state[..., 0].max() <= sweep.base.gate.range_m[1]
    assert far.state[..., 1].max() <= sweep.base.gate.velocity_mps[1]
    assert_moves_at_its_velocity(far, 0.1)


@pytest.fixture
def walks(tmp_path):
    """Person n walks away along x = n from n to n + 2 s, so that y − 10 tells the time."""
    rows = [f"{n},{n + t},{n},{n + t}" for n in range(20) for t in np.arange(21) / 10]
    (tmp_path / "walks.csv").write_text("\n".join(["id,time,x,y", *rows]))


def test_a_table_is_played_with_everyone_at_their_own_times(load, walks, caplog):
    truth = drawn(load(REPLAY + "targets: 8"))
    assert "Only the nearest" not in caplog.text
    for scene in Link().position(truth.state).swapaxes(0, 1):
        starts_s = scene[..., 1] - 10 - truth.time_s[:, None]
        assert np.nanstd(starts_s) < 1e-9
        for time_s, places in zip(truth.time_s + np.nanmean(starts_s), scene, strict=True):
            expected = [n for n in range(20) if n <= time_s <= n + 2]
            assert places[np.isfinite(places[:, 0]), 0] == pytest.approx(expected, abs=1e-9)
    np.testing.assert_array_equal(drawn(load(REPLAY + "targets: 2")).state, truth.state[:, :, :2])
    assert "up to 4 of the table's paths" in caplog.text


def test_measured_pedestrians_make_a_crowd(load):
    path = public_data("pedpy/traj_UNI_CORR_500_01.txt")
    trajectory = f"{{file: {path}, base_station_m: [0, -3], smoothing_s: 0.1}}"
    truth = drawn(load(f"targets: 40\nscene: {{paths: table}}\ntrajectory: {trajectory}"))
    rows = pd.read_csv(path, sep=r"\s+", comment="#", header=None)
    at_once = np.isfinite(truth.state[..., 0]).sum(axis=-1)
    assert at_once.mean() == pytest.approx(rows.groupby(1).size().mean(), rel=0.25)
    speed_mps = (
        np.linalg.norm(np.diff(Link().position(truth.state), axis=0), axis=-1) / truth.time_s[1]
    )
    assert 1.2 < np.nanmedian(speed_mps) < 1.7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("targets: 101", "targets"),
        ("targets: 2\nscene: {stay_share: [0, 1]}", "a share must be above 0"),
        ("targets: 2\nscene: {paths: table}", "needs a table of paths"),
        ("targets: 2\nscene: {paths: table}\ntrajectory: {file: walks.csv}", "base_station_m"),
        ("targets: 2\nscene: {paths: pair, range_separation_m: 90}", "leaves room for the pair"),
        ("targets: 2\nscene: {paths: crossing, miss_distance_m: [500, 500]}", "passes the first"),
        (REPLAY + "targets: 2\nframes: 2000", "lasts 21 s"),
        (REPLAY + "targets: 2\nlink: {snr_db: 0}", "nobody stays"),
        (REPLAY.replace("-10", "900") + "targets: 2", "no path comes within"),
    ],
)
def test_impossible_scenes_are_refused_before_any_job(load, walks, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


def test_idle_keys_are_pointed_out(load, caplog):
    load("scene: {power_spread_db: 3}")
    assert "with fewer than two targets" in caplog.text
    load("targets: 2\nscene: {range_separation_m: 3}")
    assert "unless scene.paths is pair" in caplog.text


def test_a_sweep_of_powers_shares_its_paths(load):
    first, second = Plan.of(load("targets: 2\nsweep: {scene.power_spread_db: [0, 9]}")).points
    assert first.truth.key == second.truth.key
    assert first.frames.key != second.frames.key


def test_a_truth_survives_its_files(load, tmp_path):
    sweep = load("targets: 4\nframes: 12\nscene: {stay_share: [0.3, 0.6]}")
    truth = drawn(sweep, 0, range(1))
    truth.state[4:6, 0, 0] = np.nan  # out of view for a while
    write_truth(tmp_path / "truth.nc", truth, range(1), {})
    np.testing.assert_array_equal(read_truth(tmp_path / "truth.nc").state, truth.state)

    setup = sweep.base.model_copy(update={"radio": SMALL})
    *_, table = write_recording(tmp_path / "out", setup, truth, np.random.default_rng(0))
    np.testing.assert_allclose(truth_at(table, truth.time_s, 1e-6), truth.state[:, 0], rtol=1e-9)
