"""Unset limits follow what a study asks for, and what is still cut is reported."""

import re

import numpy as np
import pytest

from jcas import InputError
from jcas.scene.randomness import Stream, generators
from jcas.study.plan import Plan

FAR = "radio: {cyclic_prefix: 64}\ngate: {range_m: [0, 350], velocity_mps: [-70, 70]}\n"


def drawn(sweep, point=0):
    """(frame, trajectory, 3), with the angle in degrees."""
    time_s = np.arange(sweep.base.frames) * sweep.base.radio.frame_interval_s
    truth = sweep.courses[point][""].source.draw(time_s, generators(1, Stream.MOTION, range(150)))
    return truth.state * (1, 1, np.degrees(1))


@pytest.mark.parametrize(
    ("keys", "column", "span"),
    [
        ("{model: drone, start_range_m: [50, 300]}", 0, (50, 300)),
        ("{model: pedestrian, start_range_m: [100, 120]}", 0, (100, 120)),
        ("{model: pedestrian, range_m: [100, 200]}", 0, (100, 200)),
        ("{start_range_m: [4, 10]}", 0, (4, 10)),
        ("{speed_mps: [30, 60]}", 1, (30, 60)),
        ("{speed_mps: [20, 34]}", 1, (20, 34)),
        ("{start_angle_deg: [50, 80]}", 2, (50, 80)),
    ],
)
def test_an_asked_span_is_drawn_whole(load, caplog, keys, column, span):
    starts = np.abs(drawn(load(f"{FAR}trajectory: {keys}"))[0, :, column])
    expected = span[0] + np.ptp(span) * np.array([0, 0.5, 1])
    assert np.quantile(starts, [0, 0.5, 1]) == pytest.approx(expected, abs=0.15 * np.ptp(span))
    assert not caplog.messages


@pytest.mark.parametrize(
    "keys", ["{}", "{model: drone}", "{model: vehicle}", "{speed_mps: [5, 9]}"]
)
def test_a_wider_gate_alone_changes_no_path(load, keys):
    narrow, wide = (load(f"{gate}trajectory: {keys}") for gate in ("", FAR))
    assert narrow.courses[0][""].motion == wide.courses[0][""].motion == narrow.base.trajectory


def test_paths_move_to_a_gate_beyond_the_models_limit(load):
    range_m = drawn(load("gate: {range_m: [100, 170]}\ntrajectory: {model: drone}"))[..., 0]
    assert (range_m.min(), range_m.max()) == pytest.approx((100, 170), abs=3)


def test_limits_follow_each_point_and_are_stored_as_unset(load):
    sweep = load(FAR + "sweep: {trajectory.start_range_m: [[20, 60], [200, 300]]}")
    assert [course.motion.range_m for *_, course in sweep.each_course()] == [(12, 72), (12, 350)]
    assert Plan.of(sweep).record["sweep"]["base"]["trajectory"]["range_m"] is None


@pytest.mark.parametrize(
    "keys",
    [
        FAR + "trajectory: {model: drone, start_range_m: [50, 300], range_m: [2, 72]}",
        "trajectory: {model: drone, start_range_m: [50, 300]}",
        "trajectory: {model: drone, range_m: [50, 300]}",
    ],
)
def test_a_set_limit_and_the_gate_hold_and_their_cut_is_reported(load, caplog, keys):
    assert drawn(load(keys))[..., 0].max() <= 72.001
    (message,) = caplog.messages
    span = re.search(r"from 50 to 300 m, only about (\S+) to (\S+) m", message).groups()
    assert list(map(float, span)) == pytest.approx([50, 72], abs=1)


def test_a_table_is_flown_where_it_lies(load, tmp_path, caplog):
    rows = "".join(f"{time_s},{40 * time_s - 200},60\n" for time_s in range(11))
    (tmp_path / "road.csv").write_text("time,x,y\n" + rows)
    keys = "frames: 5\ntrajectory: {file: road.csv, base_station_m: [0, 0]}"
    state = np.abs(drawn(load(FAR + keys))).max(axis=(0, 1))
    assert state == pytest.approx([np.hypot(200, 60), 38.3, 73.3], rel=0.03)
    assert "are drawn" not in caplog.text
    load(keys)
    assert "trajectory.file: of the start ranges from 60 to" in caplog.text


def test_what_no_gate_can_hold_is_still_refused(load):
    with pytest.raises(InputError, match="none of 1000 paths"):
        load("trajectory: {speed_mps: [50, 60]}")
