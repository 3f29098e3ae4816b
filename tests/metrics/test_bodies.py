"""A body is one target."""

import numpy as np
import pytest
from metrics.test_sets import tracks_of
from support import lone_tracks

from jcas import Radio
from jcas.engines.scene import draw_scene
from jcas.metrics.bodies import extent_of
from jcas.metrics.scoreboard import Scoreboard
from jcas.metrics.settings import Gospa
from jcas.radio.link import Link
from jcas.study.trajectories import one_trajectory

pytestmark = pytest.mark.filterwarnings("error")

RADIO = Radio(bandwidth_hz=400e6, antennas=32)  # cells of 0.37 m, and at 20 m of 1.25 m across
CAR, PERSON = (2.7, 1.0), (0.0, 0.0)


def at(x_m, y_m, velocity_mps=5.0):
    range_m, _, angle_rad = Link().state(np.array([x_m, y_m], float), np.zeros(2))
    return [range_m, velocity_mps, angle_rad]


def scores(targets, reports, extent):
    board = Scoreboard(Gospa(cutoff_m=6))
    tracks = tracks_of(np.array([[reports]]))
    board.add(tracks, np.array([[targets]]), RADIO, 0, extent=extent and np.array(extent))
    return {name: values[0] for name, values in board.metrics().items()}


@pytest.mark.parametrize(
    ("report", "is_on_it"),
    [
        (at(0, 17.5), True),
        (at(2.5, 20), True),
        (at(0, 20, 5.9 + RADIO.velocity_cell_mps), True),
        (at(0, 16.8), False),
        (at(4.2, 19.6), False),
        (at(0, 20, 6.1 + RADIO.velocity_cell_mps), False),
    ],
)
def test_a_report_within_a_cell_of_the_body_detects_it(report, is_on_it):
    targets = [at(0, 20), at(0, 60)]
    assert scores(targets, [report], [CAR, PERSON])["detection_probability"] == is_on_it / 2
    assert scores(targets, [report], None)["detection_probability"] == 0


def test_further_reports_are_false_and_errors_refer_to_the_centre():
    found = scores([at(0, 20)], [at(0, 22.4), at(0, 19), at(0, 17.6)], [CAR])
    assert (found["detection_probability"], found["false_alarms_per_frame"]) == (1, 2)
    assert found["reports_per_target"] == 3
    assert found["range_rmse_m"] == found["gospa_localisation_m"] == pytest.approx(1)


def test_a_person_beside_a_car_keeps_its_own_report():
    found = scores([at(0, 20), at(0, 21)], [at(0, 21.1), at(0, 17.8)], [CAR, PERSON])
    assert found["detection_probability"] == 1
    assert found["range_rmse_m"] == pytest.approx(np.hypot(0.1, 2.2) / 2**0.5)


def test_a_one_target_method_on_a_body_is_no_outlier():
    truth = np.array([[at(0, 20)]])
    for extent, share in ((np.array(CAR), 0), (None, 1)):
        board = Scoreboard()
        board.add(lone_tracks(np.add(truth, (2, 0, 0))), truth, RADIO, 0, extent=extent)
        assert board.metrics()["outlier_share"][0] == share


@pytest.mark.parametrize("kind", ["vehicle", "person", "small_drone"])
def test_every_ray_of_a_body_lies_within_its_extent(load, kind):
    sweep = load(f"frames: 60\ngroups: {{own: {{target: {{kind: {kind}, body: true}}}}}}")
    truth, generator = one_trajectory(sweep)
    extent = extent_of(truth, sweep.base)[:, 0]  # (frame, 1, 2)
    rays = [each[0] for each in draw_scene(truth, sweep.base, [generator]).moving]
    away = abs(np.array([each.state for each in rays]) - truth.state)[..., :2] / extent
    assert (away.max(axis=(0, 1)) > 0.3).all() and away.max() < 1.02


@pytest.mark.parametrize(("keys", "cutoff_m"), [("", 5), ("gospa: {cutoff_m: 2}", 2)])
def test_an_unset_cutoff_spans_a_car_at_every_point(load, keys, cutoff_m):
    sweep = load(f"target: {{kind: vehicle}}\nsweep: {{target.body: [false, true]}}\n{keys}")
    assert [point.study.gospa.cutoff_m for point in sweep.points] == [cutoff_m] * 2
    assert load("target: {kind: person, body: true}").base.gospa == Gospa()
